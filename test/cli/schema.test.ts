import { useSandboxes } from './sandbox.js';

const folder = useSandboxes()('fleet');

test('writes the SDL and possibleTypes with no database', async () => {
  expect(await folder.fail(['schema', '--check'])).toContain('schema/schema.graphql does not exist.');
  await folder.succeed(['schema', '--possible-types']);

  expect(folder.read('schema/schema.graphql')).toMatch(/^type Truck implements .*Vehicle/m);
  expect(JSON.parse(folder.read('schema/possible-types.json'))).toEqual({
    Node: ['Bicycle', 'Depot', 'Truck'],
    Vehicle: ['Bicycle', 'Truck'],
  });
  expect(folder.has('.cladeql')).toBe(false);
});

test('the order of the entities does not change the SDL', async () => {
  folder.edit('cladeql.config.ts', '[Depot, Vehicle, Truck, Bicycle]', '[Bicycle, Truck, Vehicle, Depot]');
  expect(await folder.succeed(['schema', '--out', '-'])).toBe(folder.read('schema/schema.graphql'));
});

test('--check passes a file that was only reformatted', async () => {
  folder.write({
    'schema/schema.graphql': `\uFEFF# Generated\n${folder.read('schema/schema.graphql')}`.replaceAll('\n', '\r\n'),
  });
  expect(await folder.succeed(['schema', '--check'])).toBe(
    'schema/schema.graphql is up to date.\nschema/possible-types.json is up to date.\n',
  );
});

test('--check lists breaking changes and writes nothing', async () => {
  const saved = folder.read('schema/schema.graphql');
  folder.edit('model.ts', 'axles!', 'wheels!');
  folder.write({ 'schema/possible-types.json': '{}' });

  const message = await folder.fail(['schema', '--check']);
  expect(message).toMatch(
    /^schema\/schema.graphql is out of date.\nBreaking changes:\n[^]* {2}- Truck.axles was removed./,
  );
  expect(message).toContain('schema/possible-types.json is out of date.');
  expect(folder.read('schema/schema.graphql')).toBe(saved);
});
