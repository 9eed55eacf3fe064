// Requests against ./model.ts that the default limits must refuse. scripts/limits.ts times them in a small heap.

const times = (count: number, part: (index: number) => string): string =>
  Array.from({ length: count }, (_, index) => part(index)).join(' ');

const body = (query: string, variables = '{}'): Buffer =>
  Buffer.from(`{"query":${JSON.stringify(query)},"variables":${variables}}`);

const filtered = 'query($where: PostWhere) { posts(where: $where) { totalCount } }';

/** Fragments `f0` to `f<levels>`, each made from the name of the next. */
function fragments(levels: number, selection: (next: string) => string): string {
  const chain = times(levels, (index) => `fragment f${index} on Post { ${selection(`f${index + 1}`)} }`);
  return `${chain} fragment f${levels} on Post { id }`;
}

const bomb = (levels: number, selection: (next: string) => string): Buffer =>
  body(`{ posts { nodes { ...f0 } } } ${fragments(levels, selection)}`);

export interface HostileInput {
  name: string;
  body: Buffer;
  code: string;
  /** Part of the message. */
  says: string;
}

const limited = (name: string, says: string, content: Buffer): HostileInput => ({
  name,
  says,
  body: content,
  code: 'LIMIT_EXCEEDED',
});

export const hostileInputs: HostileInput[] = [
  limited('a 5 MB body', 'limits.bodySize', body(`{ __typename } # ${'x'.repeat(5_000_000)}`)),
  limited('300,000 tokens', 'limits.tokens', body(`{ posts { nodes { ${'id '.repeat(300_000)} } } }`)),
  limited('300,000 comments', 'limits.tokens', body(`${'#\n'.repeat(300_000)}{ __typename }`)),
  limited('15,000 open braces', 'limits.depth', body('{'.repeat(15_000))),
  limited('5,000 nested fields', 'limits.depth', body(`${'{a'.repeat(5000)}${'}'.repeat(5000)}`)),
  limited('5,000 nested inline fragments', 'limits.depth', body(`${'{...'.repeat(5000)}{id}${'}'.repeat(5000)}`)),
  limited(
    'a chain of 2,000 fragments',
    'limits.depth',
    bomb(2000, (next) => `...${next}`),
  ),
  limited(
    'depth hidden in fragments',
    'limits.depth',
    bomb(7, (next) => `author { posts { nodes { ...${next} } } }`),
  ),
  limited(
    'a fragment bomb of 2^60 fields',
    'limits.tokens',
    bomb(60, (next) => `...${next} ...${next}`),
  ),
  limited(
    'aliases hidden in fragments',
    'limits.aliases',
    bomb(3, (next) => times(6, (index) => `a${index}: author { posts { nodes { ...${next} } } }`)),
  ),
  limited('5,000 aliases', 'limits.aliases', body(`{ ${times(5000, (index) => `a${index}: __typename`)} }`)),
  limited(
    'the schema under 100 aliases',
    'limits.aliases',
    body(`{ ${times(100, (index) => `a${index}: __schema { types { fields { name } } }`)} }`),
  ),
  limited(
    '1,000 operations that share a large fragment',
    'limits.tokens',
    body(
      `${times(1000, (index) => `query q${index} { ...f }`)} fragment f on Query { sum(of: [${'$a '.repeat(6000)}]) }`,
    ),
  ),
  limited('one field 19,000 times', 'repeats fields', body(`{ posts { nodes { ${'id '.repeat(19_000)} } } }`)),
  limited('one selection 2,500 times', 'repeats fields', body(`{ ${'posts { nodes { id } } '.repeat(2500)} }`)),
  limited(
    'one field with long arguments 1,500 times',
    'repeats fields',
    body(`{ ${`post(id: "${'1'.repeat(600)}") { id } `.repeat(1500)} }`),
  ),
  limited(
    '1,800 fragments in one selection',
    'repeats fields',
    body(
      `{ posts { nodes { ${times(1800, (index) => `...f${index}`)} } } }` +
        times(1800, (index) => `fragment f${index} on Post { id }`),
    ),
  ),
  limited(
    'a literal 9,000 lists deep',
    'limits.inputDepth',
    body(`{ sum(of: ${'['.repeat(9000)}${']'.repeat(9000)}) }`),
  ),
  limited(
    'a type 9,000 lists deep',
    'limits.inputDepth',
    body(`query($a: ${'['.repeat(9000)}Int${']'.repeat(9000)}) { id }`),
  ),
  limited(
    'a filter 100,000 levels deep',
    'limits.inputDepth',
    body(filtered, `{"where":${'{"not":'.repeat(100_000)}{}${'}'.repeat(100_000)}}`),
  ),
  limited(
    'JSON 500,000 lists deep',
    'limits.inputDepth',
    body(filtered, `{"where":${'['.repeat(500_000)}${']'.repeat(500_000)}}`),
  ),
  limited('a literal list of 15,000', 'limits.listLength', body(`{ sum(of: [${'1 '.repeat(15_000)}]) }`)),
  limited(
    'a list of 70,000 ids',
    'limits.listLength',
    body(filtered, JSON.stringify({ where: { id: { in: Array.from({ length: 70_000 }, (_, id) => id) } } })),
  ),
  limited(
    'an inner page of 1,001',
    'limits.pageSize',
    body('{ authors { nodes { posts(last: 1001) { totalCount } } } }'),
  ),
  limited(
    'pages of 1,000 × 1,000 × 1,000',
    'limits.estimatedRows',
    body(
      `query($n: Int, $m: Int = 1000) {
        authors(first: 1000) { nodes { posts(last: $n) { nodes { author { posts(first: $m) { nodes { id } } } } } } }
      }`,
      '{"n":1000}',
    ),
  ),
  {
    name: '80,000 unknown input fields',
    code: 'BAD_USER_INPUT',
    says: 'is not defined',
    body: body(filtered, `{"where":{${times(80_000, (index) => `"k${index}":1,`).replaceAll(' ', '')}"k":1}}`),
  },
  {
    name: 'an unknown input field with a name of 900,000 letters',
    code: 'BAD_USER_INPUT',
    says: 'Field',
    body: body(filtered, `{"where":{"${'k'.repeat(900_000)}":1}}`),
  },
  limited('500,000 blank lines', 'limits.tokens', body(`${'\n'.repeat(500_000)}{ nothing }`)),
  {
    name: 'unknown fields after 19,000 blank lines',
    code: 'GRAPHQL_VALIDATION_FAILED',
    says: 'Cannot query',
    body: body(`${`${' '.repeat(40)}\n`.repeat(19_000)}{ ${times(200, (index) => `f${index}`)} }`),
  },
  {
    name: '100 unknown fields with names of 10,000 letters',
    code: 'GRAPHQL_VALIDATION_FAILED',
    says: 'Cannot query',
    body: body(`{ ${times(100, (index) => `${'f'.repeat(10_000)}${index}`)} }`),
  },
  {
    name: 'one argument 6,000 times after 900,000 spaces',
    code: 'GRAPHQL_VALIDATION_FAILED',
    says: 'only one argument',
    body: body(`${' '.repeat(900_000)}{ sum(${'of: 1 '.repeat(6000)}) }`),
  },
  {
    name: '50 fragments that all spread each other',
    code: 'LIMIT_EXCEEDED',
    says: 'limits.',
    body: bomb(50, () => times(50, (index) => `...f${index}`)),
  },
];
