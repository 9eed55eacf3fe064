import { type EntityManager, helper } from '@mikro-orm/core';
import { CodedError } from '../errors/coded-error.js';
import { commonBase } from '../model/entities.js';
import { columnsOf, hydrate, instanceColumns } from '../model/instances.js';
import type { Entity, Property, Relation } from '../model/storage.js';
import type { Row } from '../read/row.js';
import { branchesAcross } from '../sql/row-set.js';
import { columnTexts } from './column-texts.js';
import { type Members, memberOf } from './construct.js';
import { changeClass, type ColumnTexts } from './direct.js';
import { assignAll, instantiate } from './fill.js';
import { type Changes, type Filled, type Stored, writtenBy } from './intent.js';
import { pivotsLeft, withLinksMoved } from './move-links.js';
import { describeMember, typeNameOf } from './naming.js';
import type { Demand } from './permissions.js';
import { fieldDemands, resolvePointers } from './pointers.js';
import { presetsOf } from './presets.js';
import { referencesTo, referrersOf, routeTo } from './references.js';
import { byKeys } from './search.js';
import { updateRows } from './update.js';
import { validateAll } from './validation.js';
import type { Write } from './write.js';

/** The stored properties that one class has and the other has not, or declares in its own way. */
function apartFrom(entity: Entity, other: Entity): Property[] {
  return [...entity.properties.values()].filter((property) => {
    const { prop, name } = property;
    const isStored =
      prop && !prop.formula && !prop.generated && prop.persist !== false && columnsOf(property).length > 0;
    return (
      isStored &&
      !prop.primary &&
      !prop.version &&
      prop.name !== entity.meta.root.discriminatorColumn &&
      other.properties.get(name) !== property
    );
  });
}

function conflict(write: Write, to: Entity, reason: string): CodedError {
  return new CodedError('CONFLICT', `It cannot become ${typeNameOf(write.model, to)} while ${reason}.`);
}

async function refuseIfReferred(write: Write, row: Stored, to: Entity): Promise<void> {
  const searches = referencesTo(write.model, row.entity)
    .filter(({ relation }) => !routeTo(relation, row.entity)?.members.includes(to))
    .flatMap((held) => referrersOf(held, [row]).map((search) => ({ ...search, name: held.relation.name })));
  for (const [index, [[referrer] = []]] of (await write.search(searches)).entries()) {
    const member = referrer && describeMember(write.model, referrer.entity, searches[index]?.name as string);
    if (member) throw conflict(write, to, `${member} refers to it, which does not admit that type`);
  }
}

/** Siblings that each declare a property of one name mean the same by it, where the value fits both. */
function canCarry(from: Property | undefined, to: Property, row: Row): boolean {
  if (from?.kind === 'embedded' && to.kind === 'embedded')
    return from.variants[0] === to.variants[0] && from.list === to.list;
  if (from?.kind !== 'scalar' || to.kind !== 'scalar' || from.list !== to.list) return false;
  const isListed =
    !to.prop.items?.length || to.list || to.prop.items.some((item) => String(item) === row.text(from.column));
  return (
    from.column.type.kind === to.column.type.kind &&
    from.prop.customType?.constructor === to.prop.customType?.constructor &&
    isListed
  );
}

/** The targets that the row's references keep, where the new class declares them in its own way. */
async function carriedTargets(
  write: Write,
  row: Stored,
  to: Entity,
  relations: readonly Relation[],
): Promise<Map<string, Stored>> {
  const searches = relations.flatMap((relation) => {
    const former = row.entity.properties.get(relation.name);
    const branches = former?.kind === 'one' ? branchesAcross(former) : [];
    return branches.map(
      (branch) =>
        ({ branch, from: row.entity, keys: [row.key], hiddenBy: 'nothing', whole: true, to: relation }) as const,
    );
  });
  const targets = new Map<string, Stored>();
  for (const [index, [[target] = []]] of (await write.search(searches)).entries()) {
    const { name, targets: admitted } = searches[index]?.to as Relation;
    if (target && admitted.includes(target.entity)) targets.set(name, target);
    else if (target && commonBase([row.entity, to]).properties.has(name)) {
      throw conflict(
        write,
        to,
        `${describeMember(write.model, to, name)} leads to a row that it would no longer admit`,
      );
    }
  }
  return targets;
}

/** An instance that belongs to `em`, so that nothing which the draft is linked to can cascade a save to it. */
function detached(em: EntityManager, value: unknown, property: Property | undefined): unknown {
  if (property?.kind !== 'one' || !value) return value;
  return em.getReference(value.constructor as never, helper(value).getPrimaryKey() as never);
}

/** The columns of the new class, from a draft that its constructor and initialisers have had their say in. */
async function draftColumns(write: Write, row: Stored, changes: Changes): Promise<ColumnTexts> {
  const { entity: from } = row;
  const to = changes.entity;
  const stored = row.row as Row;
  const own = apartFrom(to, from);
  const given = writtenBy(changes).map(({ name }) => name);
  const [pointers = []] = await resolvePointers(write, [changes]);
  const relations = own.filter(
    (property): property is Relation => property.kind === 'one' && !given.includes(property.name),
  );
  const targets = await carriedTargets(write, row, to, relations);

  const em = write.scope.em.fork({ keepTransactionContext: true });
  const former = hydrate(
    em,
    from,
    instanceColumns(from, [...from.properties.keys()]).map((column) => [column, stored.text(column)]),
  );
  const carried = own.filter(
    (property) => !given.includes(property.name) && canCarry(from.properties.get(property.name), property, stored),
  );
  const shared = [...to.properties.values()].filter(
    (property) => !own.includes(property) && columnsOf(property).length > 0,
  );
  const kept = [...shared, ...carried].filter(
    ({ prop }) => prop?.name !== to.meta.root.discriminatorColumn && !prop?.formula,
  );
  const values = new Map(kept.map(({ name }) => [name, memberOf(former, from.meta, name)]));
  const filled: Filled[] = [];
  const linked = new Map<string, unknown>([...targets].map(([name, { instance }]) => [name, instance]));
  for (const [{ link }, target] of pointers) linked.set(link.relation.name, target && target.instance);
  const presets = [...(await presetsOf(write, to))].filter(([name]) => own.some((property) => property.name === name));
  for (const [name, value] of presets) linked.set(name, value);
  for (const value of changes.values) values.set(value.property.name, value.build(undefined, filled));
  for (const [name, value] of linked) values.set(name, detached(em, value, to.properties.get(name)));
  const names = new Map([...changes.names].filter(([name]) => own.some((property) => property.name === name)));
  const draft = await instantiate(write, { ...changes, names }, values);
  if (!draft) return new Map();
  assignAll(write, draft, changes, new Map(presets.map(([name]) => [name, values.get(name)])));
  await validateAll(
    [
      ...filled,
      {
        instance: draft,
        path: changes.path,
        names: changes.names,
        update: { given: [...names.keys()], before: former },
      },
    ],
    write.faults,
  );
  if (write.faults.any) return new Map();

  const texts: ColumnTexts = new Map(
    apartFrom(from, to).flatMap((property) => columnsOf(property).map((column) => [column, null])),
  );
  for (const property of own) {
    const { name, prop } = property;
    const held = property.kind === 'one' && linked.has(name) ? linked.get(name) : memberOf(draft, to.meta, name);
    const value: unknown = held === undefined ? prop?.onCreate?.(draft, write.scope.em) : held;
    const before = from.properties.get(name);
    // The stored text has digits that an instance has not.
    if (property.kind === 'scalar' && before?.kind === 'scalar' && carried.includes(property))
      texts.set(property.column, stored.text(before.column));
    else for (const [column, text] of columnTexts(write.model, property, value)) texts.set(column, text);
  }
  const { discriminator } = to.hierarchy;
  return discriminator ? texts.set(discriminator, to.discriminatorValues[0]) : texts;
}

/** Keeps the instance, which others may refer to, as MikroORM does when a reference turns out to be of a subclass. */
async function reload(write: Write, row: Stored, to: Entity): Promise<Stored> {
  const instance = row.instance as object;
  for (const { name } of row.entity.meta.props.filter((prop) => !to.meta.properties[prop.name])) {
    delete (instance as Members)[name];
    delete helper(instance).__data[name];
  }
  Object.setPrototypeOf(instance, to.class.prototype);
  return (await write.search([{ ...byKeys(to, [row]), whole: true }])).flat(2)[0] as Stored;
}

function only(changes: Changes, isWanted: (name: string) => boolean): Changes {
  const values = changes.values.filter(({ property }) => isWanted(property.name));
  return { ...changes, values, pointers: changes.pointers.filter(({ link }) => isWanted(link.relation.name)) };
}

/** Changes the class by SQL, with the new class's own values. The rest of the input is then an ordinary update. */
export async function convertRow(write: Write, row: Stored, changes: Changes): Promise<Stored> {
  const { faults, permissions, forms } = write;
  const [from, to] = [row.entity, changes.entity];
  const isOwn = (name: string): boolean => apartFrom(to, from).some((property) => property.name === name);
  const [own, rest] = [{ ...only(changes, isOwn), edits: [] }, only(changes, (name) => !isOwn(name))];
  for (const { name, path } of writtenBy(rest)) {
    const property = to.properties.get(name) as Property;
    if (!forms.accepts(to, property, 'update') && from.properties.has(name))
      faults.fault(path, 'This cannot be changed.');
  }
  if (from === to) {
    await updateRows(write, [{ row, changes }]);
    return row;
  }
  if (!forms.allows(from, 'update')) faults.fault(changes.path, `This ${typeNameOf(write.model, from)} is read-only.`);
  const pivots = pivotsLeft(from, to);
  const lostPivots = pivots.filter(({ heir }) => !heir).map(({ relation }) => relation);
  const lost = [...apartFrom(from, to), ...lostPivots].map(({ name }): Demand => ({
    row,
    right: 'write',
    member: name,
  }));
  const arriving = { entity: to, key: row.key };
  const becoming: Demand[] = [{ row: arriving, right: 'create' }, ...fieldDemands(arriving, own)];
  const uncovered = (write.scope.guard?.uncovered(from, to) ?? []).map((member): Demand => ({
    row,
    right: 'read',
    member,
  }));
  await permissions.before([{ row, right: 'update' }, ...lost, ...uncovered]);
  await permissions.screen(becoming);
  await refuseIfReferred(write, row, to);
  await write.sizes.membersChanging([row]);
  const texts = await draftColumns(write, row, own);
  faults.throwIfFaulty();

  write.saving = [changes];
  await withLinksMoved(write, row, pivots, () => changeClass(write, row, to, texts));
  const converted = await reload(write, row, to);
  for (const { link, path } of own.pointers)
    if (link.relation.isTree) write.moves.push({ relation: link.relation, row: converted, path });
  write.sizes.written(converted, changes, true);
  await write.sizes.membersChanging([converted]);
  // Field rules must see the shared fields as they were, which the update's own check does.
  await updateRows(write, [{ row: converted, changes: rest, isChanged: true }]);
  permissions.after(becoming);
  return converted;
}
