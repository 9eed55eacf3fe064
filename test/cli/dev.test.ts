import { post, type Running, useSandboxes } from './sandbox.js';

// One run of the server, in order.
const folder = useSandboxes()('fleet');
const axles = `@Property({ type: 'integer' }) axles!: number;`;
const typo = `@Property({ type: 'text', nullable: true ) plate?: string;`;
let server: Running;
let url: string;

async function vehicles(truckFields: string) {
  const { data } = await post(
    url,
    `{ vehicles(orderBy: [{ label: ASC }]) { nodes { label ... on Truck { ${truckFields} } } } }`,
  );
  return data.vehicles.nodes;
}

test('waits out a typo at start-up, then creates the tables and seeds them', async () => {
  folder.edit('model.ts', 'class Depot', 'clas Depot');
  server = folder.start(['dev', '--port', '0']);
  expect(await server.printed(/Waiting for an edit/)).toContain('model.ts does not compile');

  folder.edit('model.ts', 'clas Depot', 'class Depot');
  url = await server.url();
  expect(await vehicles('axles')).toEqual([{ label: 'Courier' }, { label: 'Hauler', axles: 3 }]);
});

test('keeps serving the last good version through a typo', async () => {
  folder.edit('model.ts', axles, `${axles} ${typo}`);
  expect(await server.printed(/still being served/)).toContain('model.ts does not compile');
  expect(await vehicles('axles')).toHaveLength(2);
});

test('adds the column once the typo is mended, at the same URL, and does not seed again', async () => {
  folder.edit('model.ts', 'nullable: true )', 'nullable: true })');
  expect(await server.url()).toBe(url);
  expect(await vehicles('axles plate')).toEqual([{ label: 'Courier' }, { label: 'Hauler', axles: 3, plate: null }]);
});

test('stops its worker on SIGINT, which frees the database', async () => {
  const { code, stderr } = await server.stop('SIGINT');
  expect(code).toBe(0);
  expect(stderr).not.toMatch(/^\s+at /m);
  const output = await folder.succeed(['query', '-'], { input: '{ vehicles { totalCount } }' });
  expect(JSON.parse(output)).toEqual({ data: { vehicles: { totalCount: 2 } } });
});
