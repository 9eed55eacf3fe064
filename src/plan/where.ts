import type { InputPath } from '../errors/coded-error.js';
import type { EmbeddedType } from '../model/model.js';
import type { EmbeddedProperty, Property, Relation } from '../model/storage.js';
import { and, type Condition, not, ofType, or } from '../sql/condition.js';
import { readComparisons } from './comparisons.js';
import type { InputReader } from './input-reader.js';
import type { Member, Subject } from './subject.js';

type ReadMember = (name: string, value: unknown, path: InputPath) => Condition | undefined;

/** Reads `and`, `or` and `not`, and leaves other members to `readMember`. */
function readLogic(input: unknown, path: InputPath, reader: InputReader, readMember: ReadMember): Condition {
  const conditions = reader.entries(path, input).map(([name, value]): Condition => {
    const at = [...path, name];
    if (value === null) {
      return reader.nullCondition(
        at,
        'A filter cannot be null. Use isNull, or not with {} for a relation, or leave it out.',
      );
    }
    if (name === 'not') return not(reader.negated(() => readLogic(value, at, reader, readMember)));
    if (name === 'and' || name === 'or') {
      const parts = reader.items(at, value).map((item, index) => readLogic(item, [...at, index], reader, readMember));
      return name === 'and' ? and(parts) : or(parts);
    }
    const condition = readMember(name, value, at);
    if (condition === undefined) reader.fault(at, 'There is no stored property of that name.');
    return condition ?? false;
  });
  return and(conditions);
}

/** An embeddable's member, by field name when its type is given. */
export function embeddedMember(
  property: EmbeddedProperty,
  type: EmbeddedType | undefined,
  name: string,
): [Property | undefined, EmbeddedType | undefined] {
  const field = type?.fields.get(name);
  return [
    property.list ? undefined : property.members.get(field?.propertyName ?? name),
    field?.kind === 'embedded' ? field.type : undefined,
  ];
}

function readStored(
  property: Property | undefined,
  type: EmbeddedType | undefined,
  input: unknown,
  path: InputPath,
  reader: InputReader,
): Condition | undefined {
  if (property?.kind === 'scalar') return readComparisons(property, input, path, reader);
  if (property?.kind !== 'embedded') return undefined;
  const columns = property.json ? [property.json] : property.columns;
  const isPresent = !property.nullable || or(columns.map((column) => not({ kind: 'null', column })));
  const readMember: ReadMember = (name, value, at) =>
    readStored(...embeddedMember(property, type, name), value, at, reader);
  return and([isPresent, readLogic(input, path, reader, readMember)]);
}

/** Whether the tables behind one field have keys of different kinds, such as integers in one and UUIDs in another. */
function hasMixedKeys({ storage }: Member): boolean {
  const kinds = [...storage.keys()].map((property) =>
    property.kind === 'scalar' && property.prop.primary ? property.column.type.kind : undefined,
  );
  return kinds.some((kind) => kind !== kinds[0]) && !kinds.includes(undefined);
}

/** The targets' filter is read once, however many relations stand behind the name. */
function readRelated(
  subject: Subject,
  member: Member,
  input: unknown,
  path: InputPath,
  reader: InputReader,
): (relation: Relation) => Condition {
  const target = subject.targetOf(member);
  const some = (relation: Relation, where: Condition): Condition =>
    where && { kind: 'related', relation, where, trusted: reader.isTrusted };
  const [property] = member.storage.keys();
  if (property?.kind === 'one') {
    const where = readWhere(target, input, path, reader);
    return (relation) => some(relation, where);
  }
  const quantified = reader.entries(path, input).map(([quantifier, value]) => {
    const at = [...path, quantifier];
    const isKnown = ['some', 'every', 'none'].includes(quantifier);
    if (!isKnown || value === null) reader.fault(at, 'A to-many takes a filter under some, every or none.');
    const read = (): Condition => isKnown && value !== null && readWhere(target, value, at, reader);
    return { quantifier, where: quantifier === 'none' ? reader.negated(read) : read() };
  });
  return (relation) =>
    and(
      quantified.map(({ quantifier, where }) =>
        quantifier === 'some'
          ? some(relation, where)
          : not(some(relation, quantifier === 'every' ? not(where) : where)),
      ),
    );
}

/** Reads a `Where` input, from GraphQL or from code. */
export function readWhere(subject: Subject, input: unknown, path: InputPath, reader: InputReader): Condition {
  return readLogic(input, path, reader, (name, value, at) => {
    const member = subject.member(name);
    if (!member) {
      const subtype = subject.subtype(name);
      return subtype && ofType(subtype.members, readWhere(subtype, value, at, reader));
    }
    reader.requireSearchable(member);
    const embeddedType = !subject.isCode && member.field?.kind === 'embedded' ? member.field.type : undefined;
    let related: ((relation: Relation) => Condition) | undefined;
    const conditions = [...member.storage].map(([property, entities]) => {
      if (property.kind === 'scalar' && member.storage.size > 1 && hasMixedKeys(member)) {
        return ofType(entities, readComparisons(property, value, at, reader, true));
      }
      const condition =
        property.kind === 'scalar' || property.kind === 'embedded'
          ? (readStored(property, embeddedType, value, at, reader) ?? false)
          : (related ??= readRelated(subject, member, value, at, reader))(property);
      return member.storage.size > 1 ? ofType(entities, condition) : condition;
    });
    return or(conditions);
  });
}
