import { createTestApp, type TestApp } from '../support/app.js';
import { entities } from '../support/generated/model.js';
import { plain } from '../support/reading.js';

/** Owners `from` to `to`. Each has a row of every class that the queries meet, with a label and a note. */
async function addOwners(app: TestApp, from: number, to: number) {
  const each = `from generate_series(${from}, ${to}) n`;
  const statements = [
    `insert into label (id) select 'l' || n ${each}`,
    `insert into owner (id, name, boss_id) select n, 'o', n ${each}`,
    `insert into asset (id, kind, at, owner_id, bytes) select n, 'photo', now(), n, 1 ${each}`,
    `insert into payment (id, paid_at, payer_id) select n, now(), n ${each}`,
    `insert into page (id, heading, at, archived, owner_id) select n, 'p', now(), false, n ${each}`,
    `update owner set portrait_id = id where id >= ${from}`,
    ...['asset', 'payment', 'page'].flatMap((table, index) => [
      `insert into labelling (item_type, item_id, label_id) select '${table}', n, 'l' || n ${each}`,
      `insert into note (id, stars, subject_type, subject_id) select n * 3 + ${index}, 1, '${table}', n ${each}`,
    ]),
    'analyze',
  ];
  for (const statement of statements) await app.sql(statement);
}

const ID = '(first: 3) { nodes { id } }';

/** What is selected on each owner, and the statements that it takes with loading auto, eager and lazy. */
const SHAPES: [string, number[]][] = [
  ['name', [1, 1, 1]],
  ['portrait { id }', [1, 1, 2]],
  ['boss { boss { portrait { owner { id } } } }', [2, 1, 5]],
  [`assets${ID} media${ID}`, [1, 1, 3]],
  [
    'payments(first: 3) { totalCount countByType { count } aggregate { max { at } } nodes { id } edges { cursor } }',
    [1, 1, 3],
  ],
  ['items { totalCount }', [1, 1, 2]],
  [`descendants${ID} ancestors${ID}`, [1, 1, 3]],
  [`assets(first: 3) { nodes { labels(first: 3) { nodes { items${ID} } } } }`, [1, 1, 4]],
  // The interface's `notes` is a relation in each of three tables. What lies beneath it is read once.
  ['items(first: 3) { nodes { notes(first: 3) { nodes { subject { __typename } } } } }', [1, 1, 6]],
];

describe.each([
  ['auto', 0],
  ['eager', 1],
  ['lazy', 2],
] as const)('with loading %s', (loading, mode) => {
  let app: TestApp;
  afterAll(() => app?.close());

  async function countsFor(parents: number, first: number) {
    const counts = [];
    for (const [selection] of SHAPES) {
      const { data, errors, statements } = await app.execute(`{ owners(first: ${first}) { nodes { ${selection} } } }`);
      expect(errors).toBeUndefined();
      expect(plain(data)).toHaveLength(parents);
      counts.push([selection, statements.length]);
    }
    return counts;
  }

  test('a query takes as many statements for 1 parent as for 1,000', async () => {
    app = await createTestApp({ entities, loading });
    const expected = SHAPES.map(([selection, counts]) => [selection, counts[mode]]);
    await addOwners(app, 1, 1);
    expect(await countsFor(1, 1000)).toEqual(expected);
    await addOwners(app, 2, 1000);
    expect(await countsFor(1, 1)).toEqual(expected);
    expect(await countsFor(1000, 1000)).toEqual(expected);
  });

  test('so do node ids', async () => {
    const all = plain(await app.data('{ owners(first: 1000) { nodes { nodeId } } }')) as string[];
    const query = 'query ($ids: [ID!]!) { nodes(nodeIds: $ids) { ... on Owner { boss { id } } } }';
    for (const ids of [all.slice(0, 1), all]) {
      const { data, statements } = await app.execute(query, { variables: { ids } });
      expect(plain(data)).toEqual(ids.map((_, index) => String(index + 1)));
      expect(statements).toHaveLength(loading === 'eager' ? 1 : 2);
    }
  });

  test('a single row comes with its relations, unless loading is lazy', async () => {
    const { statements } = await app.execute(`{ owner(id: 1) { boss { name } assets${ID} } }`);
    expect(statements).toHaveLength(loading === 'lazy' ? 3 : 1);
  });
});

test('a statement carries no more embedded rows than a result may hold', async () => {
  const app = await createTestApp({ entities, limits: { resultObjects: 250 } });
  try {
    await addOwners(app, 1, 2);
    const list = 'assets(first: 10) { nodes { id } }';
    const { data, statements } = await app.execute(
      `{ owners(first: 10) { nodes { a: ${list} b: ${list} c: ${list} } } }`,
    );
    const [{ a, b, c }] = data.owners.nodes;
    expect(a.nodes.length).toBeGreaterThan(0);
    expect([b, c]).toEqual([a, a]);
    expect(statements).toHaveLength(2);
  } finally {
    await app.close();
  }
});
