import {
  assertObjectType,
  getNamedType,
  type GraphQLField,
  type GraphQLInputFieldMap,
  type GraphQLSchema,
  type GraphQLType,
  GraphQLString,
  isInputObjectType,
  parse,
  print,
} from 'graphql';
import { remember } from '../../model/maps.js';
import type { Field, Model, RelationField, RowType } from '../../model/model.js';
import { upperFirst } from '../../model/names.js';

/** A type that has a root list. */
interface Listed {
  readonly type: RowType;
  readonly singular: string;
  readonly root: GraphQLField<unknown, unknown>;
}

const isText = (field: Field): boolean => field.kind === 'scalar' && field.type === GraphQLString && !field.list;

/** Custom fields are left out, since they may need arguments or cost a call. */
function fieldsOf(type: RowType): Field[] {
  return [...type.fields.values()].filter((field) => field.kind !== 'custom' && !field.deprecationReason);
}

function scalarsOf(type: RowType): Field[] {
  return fieldsOf(type).filter((field) => field.kind === 'scalar');
}

function relationsOf(type: RowType, kind: RelationField['kind']): RelationField[] {
  return fieldsOf(type).filter((field): field is RelationField => field.kind === kind);
}

/** Text fields, those that usually tell rows apart first. */
function textsOf(type: RowType): Field[] {
  const telling = ({ name }: Field): number => Number(/(name|title|label|subject|content|text)$/i.test(name));
  return scalarsOf(type)
    .filter(isText)
    .sort((a, b) => telling(b) - telling(a));
}

/** The selection that best tells a reader which row this is. */
function labelOf(type: RowType): string {
  const label = textsOf(type)[0] ?? scalarsOf(type)[0];
  const names = [...(type.kind === 'object' ? [] : ['__typename']), ...(label ? [label.name] : [])];
  return names.join(' ') || 'nodeId';
}

function inputFieldsOf(type: GraphQLType | undefined): GraphQLInputFieldMap {
  const named = getNamedType(type);
  return isInputObjectType(named) ? named.getFields() : {};
}

function argumentFields({ root }: Listed, name: string): GraphQLInputFieldMap {
  return inputFieldsOf(root.args.find((argument) => argument.name === name)?.type);
}

/** The candidate with the highest score, and the first of those. */
function best<T>(candidates: readonly T[], score: (candidate: T) => number): T | undefined {
  return candidates.toSorted((a, b) => score(b) - score(a))[0];
}

const relationCount = (type: RowType): number => relationsOf(type, 'one').length + relationsOf(type, 'many').length;

function example(comment: string, operation: string): string {
  return `# ${comment}\n${print(parse(operation))}\n`;
}

function listExample({ type, root }: Listed, schema: GraphQLSchema): string {
  // Siblings may give one name different types, which a single selection cannot hold.
  const typeByName = new Map<string, string>();
  const subtypes = type.subtypes.filter(({ kind }) => kind === 'object').slice(0, 4);
  const fragments = subtypes.flatMap((subtype) => {
    const served = assertObjectType(schema.getType(subtype.name)).getFields();
    const fits = (name: string): boolean => {
      const written = String(served[name]?.type);
      return remember(typeByName, name, () => written) === written;
    };
    const own = scalarsOf(subtype).filter(({ name }) => !type.fields.has(name) && fits(name));
    const names = own.slice(0, 2).map(({ name }) => name);
    return names.length > 0 ? [`... on ${subtype.name} { ${names.join(' ')} }`] : [];
  });
  const [relation] = relationsOf(type, 'one');
  const related = relation ? `${relation.name} { ${labelOf(relation.target)} }` : '';
  return example(
    subtypes.length > 1 ? 'One list, several types. Run it with Ctrl+Enter.' : 'Run it with Ctrl+Enter.',
    `query ${upperFirst(root.name)} {
      ${root.name}(first: 5) { totalCount nodes { ${labelOf(type)} ${related} ${fragments.join(' ')} } }
    }`,
  );
}

function nestedExample(lists: readonly Listed[]): string | undefined {
  const pairs = lists.flatMap((list) => relationsOf(list.type, 'many').map((many) => ({ ...list, many })));
  const pair = best(pairs, ({ type, many }) => (many.target === type ? 0 : relationCount(many.target)));
  if (!pair) return undefined;
  const { type, root, singular, many } = pair;
  const onward = relationsOf(many.target, 'one').find(({ target }) => target !== type);
  const inner = `${labelOf(many.target)} ${onward ? `${onward.name} { ${labelOf(onward.target)} }` : ''}`;
  return example(
    'More rows take no more SQL statements: try a larger `first`.',
    `query ${singular}${upperFirst(many.name)} {
      ${root.name}(first: 5) { nodes { ${labelOf(type)} ${many.name}(first: 3) { totalCount nodes { ${inner} } } } }
    }`,
  );
}

function searchExample(list: Listed): string | undefined {
  const { type, root } = list;
  const where = argumentFields(list, 'where');
  const order = argumentFields(list, 'orderBy');
  const field = textsOf(type).find(({ name }) => order[name] && inputFieldsOf(where[name]?.type).contains);
  if (!field) return undefined;
  return example(
    'For the next page, put "after": <endCursor> in the variables.',
    `query Search${upperFirst(root.name)}($text: String = "", $after: String) {
      ${root.name}(
        where: { ${field.name}: { contains: $text, mode: INSENSITIVE } }
        orderBy: [{ ${field.name}: ASC }], first: 3, after: $after
      ) { nodes { __typename ${field.name} } pageInfo { hasNextPage endCursor } }
    }`,
  );
}

function subscriptionExample({ type }: Listed, schema: GraphQLSchema): string | undefined {
  const fields = Object.values(schema.getSubscriptionType()?.getFields() ?? {});
  const name = fields.find(({ extensions }) => extensions.cladeqlWatches === type)?.name;
  if (!name) return undefined;
  return example(
    'Run it, then make a change from another browser tab.',
    `subscription ${upperFirst(name)} { ${name} { kind nodeId node { ${labelOf(type)} } } }`,
  );
}

/** Operations that run as they are on this model, one for each of the playground's first tabs. None of them writes. */
export function exampleOperations(model: Model, schema: GraphQLSchema): string[] {
  const roots = Object.values(schema.getQueryType()?.getFields() ?? {});
  const lists = model.types.flatMap((type): Listed[] => {
    const root = type.noun && roots.find(({ extensions }) => extensions.cladeqlLists === type);
    return root ? [{ type, root, singular: type.noun.singular }] : [];
  });
  // A stored hierarchy comes first, then an interface across tables, and among equals the best connected.
  const rank = ({ kind, entity }: RowType): number => (kind === 'object' ? 0 : entity ? 2 : 1);
  const main = best(lists, ({ type }) => rank(type) * 1000 + relationCount(type) + type.members.length);
  if (!main) return [];
  const search = [main, ...lists].map(searchExample).find(Boolean);
  const examples = [listExample(main, schema), nestedExample(lists), search, subscriptionExample(main, schema)];
  return examples.filter((text) => text !== undefined);
}
