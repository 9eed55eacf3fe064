import type { Class, TypeToken } from '../declare/declarations.js';
import { checkAdmits, type FieldTools } from './fields.js';
import { SCALAR_OF_BUILT_IN } from './leaf-types.js';
import type { Binding, DeclaredField, Field, RowType, ScalarField } from './model.js';
import { lineageOf } from './orm-metadata.js';
import type { Entity } from './storage.js';

function setField(type: RowType, field: Field): void {
  (type.fields as Map<string, Field>).set(field.name, field);
}

/** The column's own scalar refines `String` or `Number`, but cannot be one of these. */
const CONTRADICTIONS = new Map<unknown, readonly string[]>([
  [String, ['Int', 'Float', 'Boolean']],
  [Number, ['String', 'Boolean']],
  [Boolean, ['String', 'Int', 'Float']],
  [Date, ['String', 'Int', 'Float', 'Boolean']],
]);

/** A declared field takes its shape from the implementations, since they know the storage. */
function shapeFromMembers(type: RowType, declared: DeclaredField, { rowTypes, leafTypes, faults }: FieldTools): Field {
  const { name, propertyName, description, deprecationReason, nullable } = declared;
  const common = { name, propertyName, description, deprecationReason, nullable, declared };
  const shapes = type.members.flatMap((member) => rowTypes.objectTypeOf(member).fields.get(name) ?? []);
  const stored = shapes.filter((shape) => shape.kind !== 'custom');
  const [first] = stored;
  if (!first) return { ...common, kind: 'custom' };
  if (first.kind === 'embedded') return { ...first, ...common };
  if (first.kind === 'scalar') {
    const agree =
      stored.every((shape) => shape.kind === 'scalar' && shape.type === first.type) &&
      !CONTRADICTIONS.get(declared.token)?.includes(first.type.name);
    const named = leafTypes.named(declared.token) ?? SCALAR_OF_BUILT_IN.get(declared.token) ?? first.type;
    const keepsColumnType =
      agree && (first.type.name === 'ID' || (!leafTypes.named(declared.token) && stored.length === shapes.length));
    return { ...first, ...common, type: keepsColumnType ? first.type : named };
  }
  const target = rowTypes.typeOf(declared.token as TypeToken);
  if (!target) {
    faults.add(
      `${type.name}.${name}`,
      'it is a relation, but its type is not made of listed entities.',
      'Type it by an entity, or by an interface or union of entities.',
    );
  }
  return { ...first, ...common, target: target ?? first.target };
}

export function readInterfaceFields(type: RowType, target: Class, tools: FieldTools): void {
  const lineage = lineageOf(target);
  const holders = [...new Set([...lineage, ...tools.declared.interfacesOf(lineage)])].reverse();
  for (const declared of holders.flatMap((holder) => tools.declared.fieldsOf(holder))) {
    setField(type, shapeFromMembers(type, declared, tools));
  }
}

const NUMBERS = ['Int', 'Float', 'BigInt', 'Decimal'];

function canServeAs(field: ScalarField, wanted: ScalarField): boolean {
  if (field.list !== wanted.list) return false;
  const [from, to] = [field.type.name, wanted.type.name];
  const isText = (type: ScalarField['type']): boolean =>
    !['Boolean', 'JSON', 'Bytes', 'DateTime', 'Int', 'Float'].includes(type.name);
  const areEnums = 'getValues' in field.type && 'getValues' in wanted.type;
  return (
    from === to ||
    areEnums ||
    to === 'ID' ||
    (to === 'String' && isText(field.type)) ||
    (to !== 'Int' && NUMBERS.includes(from) && NUMBERS.includes(to))
  );
}

function describe(field: Field): string {
  if (field.kind === 'custom') return 'computed';
  if (field.kind === 'scalar' || field.kind === 'embedded')
    return field.list ? `[${field.type.name}]` : field.type.name;
  return `a to-${field.kind} of ${field.target.name}`;
}

/**
 * Makes each implementation fit its interfaces as GraphQL demands: a to-many takes the topmost declaration's type, and
 * an interface's field is nullable if any implementation's is.
 */
export function conformToInterfaces(
  types: readonly RowType[],
  bindingsOf: (entity: Entity) => ReadonlyMap<string, Binding>,
  { faults }: FieldTools,
): void {
  const topFirst = [...types].sort((a, b) => a.interfaces.length - b.interfaces.length);
  for (const type of topFirst) {
    for (const field of [...type.fields.values()]) {
      const above = type.interfaces.filter((other) => other.fields.has(field.name));
      const [nearest, ...others] = above.map((other) => ({
        name: other.name,
        wanted: other.fields.get(field.name) as Field,
      }));
      if (!nearest) continue;
      const { name, wanted } = nearest;
      const at = `${type.name}.${field.name}`;
      const rival = others.find((other) => wanted.kind === 'many' && describe(other.wanted) !== describe(wanted));
      if (rival) {
        faults.add(
          at,
          `${name} declares it as ${describe(wanted)}, and ${rival.name} as ${describe(rival.wanted)}.`,
          'Give it the same type in both interfaces.',
        );
      } else if (field.kind === 'scalar' && wanted.kind === 'scalar' && canServeAs(field, wanted)) {
        setField(type, { ...field, type: wanted.type });
      } else if ((field.kind === 'one' || field.kind === 'many') && wanted.kind === field.kind) {
        const isNarrower = field.kind === 'one' && field.target.interfaces.includes(wanted.target);
        if (!isNarrower) setField(type, { ...field, target: wanted.target });
        for (const member of type.kind === 'object' ? type.members : []) {
          const relation: Binding['property'] = bindingsOf(member).get(field.name)?.property;
          if (relation?.kind === field.kind)
            checkAdmits(wanted.target, relation, `${member.name}.${relation.name}`, faults);
        }
      } else if (
        describe(field) !== describe(wanted) &&
        (wanted.kind === 'many' || (field.kind !== 'custom' && wanted.kind !== 'custom'))
      ) {
        faults.add(
          at,
          `it is ${describe(field)}, but ${name} declares it as ${describe(wanted)}.`,
          'Give it the same type in both.',
        );
      }
    }
  }
  for (const type of topFirst.reverse()) {
    for (const { name } of [...type.fields.values()].filter((field) => field.nullable)) {
      for (const above of type.interfaces) {
        const field = above.fields.get(name);
        if (field) setField(above, { ...field, nullable: true });
      }
    }
  }
}
