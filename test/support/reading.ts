import type { TestApp } from './app.js';

/** A result with each `{ nodes }` as its list, and each object of one field as that field's value. */
export function plain(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(plain);
  if (typeof value !== 'object' || value === null) return value;
  const entries = Object.entries(value).map(([key, member]) => [key, plain(member)] as const);
  return entries.length === 1 ? entries[0]![1] : Object.fromEntries(entries);
}

/** Short ways to ask an app that a `beforeAll` has yet to open. */
export function reader(appOf: () => TestApp) {
  const read = async (query: string, variables?: Record<string, unknown>) =>
    plain(await appOf().data(query, { variables }));

  /** A root list's `selection`, read one row to a page. It must be the same forwards and backwards. */
  async function paged(list: string, args: string, selection = 'id') {
    const walk = async (size: string, from: string, cursor: string, more: string) => {
      const query = `query ($at: String) { list: ${list}(${args} ${size}: 1, ${from}: $at) {
        nodes { ${selection} } pageInfo { at: ${cursor} more: ${more} } } }`;
      const rows: unknown[] = [];
      for (let page = { at: null, more: true }; page.more && rows.length < 100;) {
        const data = await appOf().data<{ list: { nodes: unknown[]; pageInfo: typeof page } }>(query, {
          variables: page,
        });
        rows.push(...data.list.nodes.map(plain));
        page = data.list.pageInfo;
      }
      return rows;
    };
    const forwards = await walk('first', 'after', 'endCursor', 'hasNextPage');
    expect(await walk('last', 'before', 'startCursor', 'hasPreviousPage')).toEqual(forwards.toReversed());
    return forwards;
  }

  return {
    read,
    paged,
    statementsOf: async (query: string) => {
      const { errors, statements } = await appOf().execute(query);
      expect(errors).toBeUndefined();
      return statements.length;
    },
    /** The type of a field, as the schema prints it. */
    typeOf: (coordinate: string) => {
      const [type, field] = coordinate.split('.') as [string, string];
      const fields = (
        appOf().schema.getType(type) as { getFields?(): Record<string, { type: unknown }> }
      )?.getFields?.();
      return fields?.[field] && String(fields[field].type);
    },
  };
}
