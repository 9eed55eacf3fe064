import { fileURLToPath } from 'node:url';
import ts from 'typescript';

const path = (relative: string) => fileURLToPath(new URL(relative, import.meta.url));

const GOOD = [
  'allow(Post, { read: true, delete: false })',
  'allow(Post, { read: { title: { contains: "a", mode: "INSENSITIVE" }, at: { lt: new Date() } } })',
  'allow(Post, { read: (viewer) => ({ or: [{ draft: { eq: false } }, { author: { id: { eq: viewer?.id } } }] }) })',
  'allow(Post, { update: async (viewer, { em }) => viewer !== null && (await em.count(User)) > 0 })',
  'allow(Post, { read: (viewer) => !!viewer && { editor: { posts: { none: { draft: { eq: true } } } } } })',
  'allow(Post, { read: { not: { editor: {} }, words: { has: "a" }, asVideo: { seconds: { lt: 5 } } } })',
  'allow(Post, { read: (viewer): Where<Post> => (viewer ? {} : { draft: { eq: false } }) })',
  'allow(Post, { set: { author: (viewer) => viewer?.id }, fields: { title: { write: (viewer) => !!viewer } } })',
  'allow(Note, { read: { text: { startsWith: "a" } } })',
];

const WRONG = [
  'allow(Post, { reed: true })',
  'allow(Post, { read: "yes" })',
  'allow(Post, { read: { titel: { eq: "a" } } })',
  'allow(Post, { read: { title: "a" } })',
  'allow(Post, { read: { draft: { eq: "no" } } })',
  'allow(Post, { read: { id: { contains: "1" } } })',
  'allow(Post, { read: { author: { posts: { draft: { eq: true } } } } })',
  // TypeScript looks for unknown names in a function's result only when its type is declared.
  'allow(Post, { read: (): Where<Post> => ({ draft: { eq: false }, titel: { eq: "a" } }) })',
  'allow(Post, { read: async () => ({ author: { id: { eq: true } } }) })',
  'allow(Post, { read: (viewer) => ({ id: { eq: viewer.id } }) })',
  'allow(Post, { read: (viewer) => viewer?.name === "a" })',
  'allow(Post, { read: () => undefined })',
  'allow(Post, { set: { owner: () => 1 } })',
  'allow(Post, { set: { author: 1 } })',
  'allow(Post, { fields: { title: { delete: true } } })',
  'allow(Post, { fields: { title: false } })',
  'allow(Note, { read: { txt: { eq: "a" } } })',
];

const HEAD = `import { type Collection, defineEntity, p, type Ref } from '@mikro-orm/core';
import type { AccessConfig } from '../../src/declare/rules.js';
import type { Where } from '../../src/declare/where.js';
declare class User { id: number; posts: Collection<Post> }
declare class Post { id: number; title: string; draft: boolean; at: Date; words: string[]; author: User; editor: Ref<User> | null }
const Note = defineEntity({ name: 'Note', properties: { id: p.integer().primary(), text: p.text() } });
export const access: AccessConfig<{ id: number }> = { rules(allow) {`.split('\n');

test('good rules compile, and each wrong one does not', () => {
  const lines = [...HEAD, ...GOOD, ...WRONG, '} };'];
  const file = path('./rules-sample.ts');
  const { config } = ts.readConfigFile(path('../../tsconfig.json'), ts.sys.readFile);
  const { options } = ts.convertCompilerOptionsFromJson(config.compilerOptions, path('../..'));
  const host = ts.createCompilerHost(options);
  host.readFile = (name) => (name === file ? lines.join('\n') : ts.sys.readFile(name));
  const program = ts.createProgram([file], options, host);
  const source = program.getSourceFile(file)!;
  const refused = [...program.getSyntacticDiagnostics(source), ...program.getSemanticDiagnostics(source)].map(
    ({ start = 0 }) => lines[source.getLineAndCharacterOfPosition(start).line],
  );
  expect([...new Set(refused)]).toEqual(WRONG);
});
