import { errorAt } from '../errors/coded-error.js';
import { groupBy } from '../model/maps.js';
import type { Relation } from '../model/storage.js';
import { type Branch, branchesAcross } from '../sql/row-set.js';
import { admits } from './create.js';
import { clearReferences } from './direct.js';
import { groupAlike, requireSearchable } from './finder.js';
import { type Changes, type Edit, noChanges, type Ref, type Stored, type Target } from './intent.js';
import type { Link } from './link.js';
import { describeMember } from './naming.js';
import { obtain } from './obtain.js';
import type { Demand } from './permissions.js';
import { linkPairs, type Pair, unlinkPairs } from './pivots.js';
import { deleteRows } from './remove.js';
import type { Lock, Search } from './search.js';
import { type Update, updateRows } from './update.js';
import type { Write } from './write.js';

interface Owned {
  readonly owner: Stored;
  readonly edit: Edit;
}

type Member<Item = object> = Owned & Item & { readonly row: Stored };

const pairOf = ({ owner, edit, row }: Member): Pair => ({ relation: edit.link.relation, owner, target: row });

function lockToUnlink({ kind, removesOrphans }: Link): Lock | undefined {
  return kind === 'pivot' ? undefined : removesOrphans ? 'update' : 'no key update';
}

/** The rows that keys name within collections, as the viewer sees them. The rest of a collection is not read. */
async function findMembers<Item extends { ref: Ref }>(
  write: Write,
  named: readonly (Owned & Item)[],
  lockOf: (link: Link) => Lock | undefined,
  isRequired: boolean,
): Promise<Member<Item>[]> {
  const groups = groupAlike(named, ({ ref }) => ref);
  const results = await write.search(
    groups.map((group): Search => {
      const { owner, edit, ref } = group[0] as Owned & Item;
      const lock = lockOf(edit.link);
      return {
        branch: ref.branch as Branch,
        relation: edit.link.relation,
        from: owner.entity,
        by: ref.parts.map((part) => part.value.column),
        keys: group.map((item) => [...item.owner.key, ...item.ref.key]),
        where: () => requireSearchable(write.scope, ref),
        whole: !!lock,
        lock,
      };
    }),
  );
  const found = new Map(
    groups.flatMap((group, index) => group.map((item, place) => [item, results[index]?.[place]?.[0]])),
  );
  return named.flatMap((item) => {
    const row = found.get(item);
    if (!row && isRequired) write.miss(item.ref, ' in this collection');
    return row ? [{ ...item, row }] : [];
  });
}

/** The members that the viewer can see, but for those that are to stay. Only orphans are read whole. */
async function findDisplaced(write: Write, replacing: readonly Owned[]): Promise<Member[]> {
  const refsOf = ({ link, set, add }: Edit): readonly Ref[] =>
    link.relation.kind === 'one' ? add.flatMap(({ ref }) => ref ?? []) : set;
  const named = replacing.flatMap((owned) => refsOf(owned.edit).map((ref) => ({ ...owned, ref })));
  const rows = await write.finder.find(named.map(({ ref }) => ref));
  const staying = groupBy(
    named.flatMap((item, index) => (rows[index] ? [{ ...item, row: rows[index] }] : [])),
    ({ edit }) => edit.link,
  );
  const searches = [...groupBy(replacing, ({ edit }) => edit.link)].flatMap(([link, group]) => {
    const { relation, removesOrphans } = link;
    // A list with an order of its own is written anew.
    const kept = relation.routes[0]?.pivot?.orderColumn ? [] : (staying.get(link) ?? []);
    return branchesAcross(relation).map((branch): Search & { group: Owned[] } => ({
      group,
      branch,
      relation,
      from: group[0]?.owner.entity,
      keys: group.map(({ owner }) => owner.key),
      except: kept
        .filter(({ row }) => branch.members.includes(row.entity))
        .map(({ owner, row }) => [...owner.key, ...row.key]),
      whole: removesOrphans,
      lock: lockToUnlink(link),
    }));
  });
  const results = await write.search(searches);
  return searches.flatMap(({ group }, index) =>
    group.flatMap((owned, place) => (results[index]?.[place] ?? []).map((row) => ({ ...owned, row }))),
  );
}

/** Clears the references of rows that were not named, and so are not loaded. */
async function release(write: Write, members: readonly Member[]): Promise<void> {
  if (write.faults.any || members.length === 0) return;
  const demands = members.flatMap(({ row, edit }): Demand[] => [
    { row, right: 'update' },
    { row, right: 'write', member: edit.link.backName },
  ]);
  await write.permissions.before(demands);
  write.permissions.after(demands.filter(({ right }) => right === 'update'));
  await write.sizes.membersChanging(members.map(({ row }) => row));
  const backOf = ({ row, edit }: Member): Relation =>
    row.entity.properties.get(edit.link.backName as string) as Relation;
  for (const [relation, group] of groupBy(members, backOf))
    await clearReferences(
      write,
      relation,
      group.map(({ row }) => row),
    );
  write.finder.forget();
}

async function unlink(write: Write, members: readonly Member[]): Promise<void> {
  const stuck = members.find(({ edit }) => !edit.link.verbs.has('disconnect'));
  if (stuck) {
    const member = describeMember(write.model, stuck.row.entity, stuck.edit.link.backName as string);
    throw errorAt('CONFLICT', [
      { path: stuck.edit.path, message: `It has one already, and ${member} cannot be cleared.` },
    ]);
  }
  const held = members.filter(({ edit }) => edit.link.kind === 'back' && !edit.link.removesOrphans);
  await unlinkPairs(write, members.filter(({ edit }) => edit.link.kind === 'pivot').map(pairOf));
  await deleteRows(
    write,
    members.filter(({ edit }) => edit.link.removesOrphans).map(({ row }) => row),
  );
  await release(
    write,
    held.filter(({ row }) => !row.instance),
  );
  await updateRows(
    write,
    held
      .filter(({ row }) => row.instance)
      .map(({ row, edit }) => ({
        row,
        changes: noChanges(row.entity, edit.path),
        parent: { name: edit.link.backName as string, row: null },
      })),
  );
}

async function link(write: Write, wanted: readonly (Owned & { target: Target })[]): Promise<void> {
  if (wanted.length === 0) return;
  const obtained = await obtain(
    write,
    wanted.map(
      ({
        target,
        owner,
        edit: {
          link: { kind, backName },
        },
      }) => ({
        target,
        parent: kind === 'back' ? { name: backName as string, row: owner } : undefined,
      }),
    ),
  );
  const [pairs, updates]: [Pair[], Update[]] = [[], []];
  for (const [index, item] of wanted.entries()) {
    const { row, isNew } = obtained[index] ?? {};
    const { kind, backName } = item.edit.link;
    if (!row || (isNew && kind === 'back')) continue;
    const changes = noChanges(row.entity, item.target.ref?.path ?? item.edit.path);
    if (backName && !admits(write, row.entity, backName, item.owner, changes)) continue;
    if (kind === 'pivot') pairs.push(pairOf({ ...item, row }));
    else updates.push({ row, changes, parent: { name: backName as string, row: item.owner } });
  }
  await linkPairs(write, pairs);
  if (!write.faults.any) await updateRows(write, updates);
}

/** Applies each verb to every collection of one level together. New rows have no members to look for. */
export async function editLinks(
  write: Write,
  rows: readonly { row: Stored; changes: Changes }[],
  areNew: boolean,
): Promise<void> {
  const edits = rows.flatMap(({ row, changes }) => changes.edits.map((edit): Owned => ({ owner: row, edit })));
  if (edits.length === 0) return;
  // MikroORM adds a row to its parent's collection only for some mappings, and in no order.
  for (const { edit } of edits) write.stale.links(edit.link.relation);
  const each = <Item>(itemsOf: (edit: Edit) => readonly Item[]): (Owned & Item)[] =>
    edits.flatMap((owned) => itemsOf(owned.edit).map((item) => ({ ...owned, ...item })));
  const refs = (verb: 'disconnect' | 'delete'): (Owned & { ref: Ref })[] =>
    each((edit) => edit[verb].map((ref) => ({ ref })));
  // Rows that cannot change owner, such as an order's lines, can only be kept by `set`.
  const canMove = ({ link }: Edit): boolean => link.verbs.has('connect');
  const setting = each((edit) => (canMove(edit) ? edit.set.map((ref) => ({ target: { ref } })) : []));
  const kept = each((edit) => (canMove(edit) ? [] : edit.set.map((ref) => ({ ref }))));
  if (kept.length > 0) await findMembers(write, kept, () => undefined, true);
  const isAlone = edits.every(({ edit }) => edit.disconnect.length + edit.delete.length + edit.update.length === 0);

  if (!areNew)
    await unlink(
      write,
      await findDisplaced(
        write,
        edits.filter(({ edit }) => edit.replaces),
      ),
    );
  if (!isAlone) {
    await link(write, setting);
    await unlink(write, await findMembers(write, refs('disconnect'), lockToUnlink, false));
    const doomed = await findMembers(write, refs('delete'), () => 'update', true);
    await deleteRows(
      write,
      doomed.map(({ row }) => row),
    );
    const updated = await findMembers(
      write,
      each((edit) => edit.update),
      () => 'no key update',
      true,
    );
    await updateRows(
      write,
      updated.map((item) => ({ row: item.row, changes: item.changesFor(item.row.entity) })),
    );
  }
  await link(write, [...(isAlone ? setting : []), ...each((edit) => edit.add.map((target) => ({ target })))]);
}
