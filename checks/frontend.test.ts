import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { outputOf, Running } from '../test/cli/sandbox.js';
import { example, useFrontendExample } from './frontend-example.js';

const url = useFrontendExample();
const run = (...command: string[]) => outputOf(new Running(command, example, {}));
const read = (path: string) => readFileSync(join(example, path), 'utf8');

test('GraphQL Code Generator gives types that the page compiles against', async () => {
  expect(read('generated/client/graphql.ts')).toMatch(/__typename: 'Podcast',[^;]*episode: number/);
  expect(await run('npx', 'tsc')).toBe('');
});

test('Apollo Client matches fragments on interfaces with the written possibleTypes, and not without', async () => {
  const script = `
    import { readFileSync } from 'node:fs';
    import { ApolloClient, gql, HttpLink, InMemoryCache } from '@apollo/client';
    const query = gql('{ post(id: 2) { nodeId ... on Recording { seconds } ... on Searchable { title } } }');
    const cached = async (possibleTypes) => {
      const client = new ApolloClient({ link: new HttpLink({ uri: process.argv[1] }), cache: new InMemoryCache({ possibleTypes }) });
      await client.query({ query });
      return client.readQuery({ query }).post;
    };
    console.log(JSON.stringify([await cached(JSON.parse(readFileSync('generated/possible-types.json'))), await cached()]));`;
  const output = await run(process.execPath, '--input-type=module', '--eval', script, `${url()}graphql`);
  const video = { __typename: 'Video', nodeId: expect.any(String) };
  expect(JSON.parse(output)).toEqual([{ ...video, title: 'Fragments in 45 seconds', seconds: 45 }, video]);
});

test('the Relay compiler takes the schema, and Relay pages a mixed connection by nodeId', async () => {
  await run('npm', 'run', 'relay');
  expect(read('generated/relay/operationsPostQuery.graphql.js')).toContain('node(nodeId: $nodeId)');
  expect(read('generated/relay/operationsRenameMutation.graphql.js')).toMatch(/updatePost\(.*title\\n +nodeId/);
  const lines = await run('npm', 'run', '--silent', 'walk', '--', `${url()}graphql`, 'data-digest');
  expect(lines.trim().split('\n')).toEqual([
    'Podcast 3: Digging for data, by Mole (1860 s)',
    'Video 2: Fragments in 45 seconds, by Fox (45 s)',
    'Article 1: Mapping class hierarchies to tables, by Owl',
    'Article 6: Paging without offsets, by Owl',
  ]);
});
