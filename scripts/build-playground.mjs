// Bundles playground/ into dist/playground/, so that the package needs neither React nor a network to serve it.
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';

process.chdir(fileURLToPath(new URL('../', import.meta.url)));
const outdir = 'dist/playground';

// Each entry is one self-contained file: the server names files in the query string, where imports cannot reach.
const { outputFiles, metafile } = await build({
  entryPoints: {
    graphiql: 'playground/graphiql/main.tsx',
    model: 'playground/model/main.tsx',
    // ELK is under the Eclipse Public License, and so has a file to itself.
    'model-worker': 'elkjs/lib/elk-worker.min.js',
    'editor-worker': 'monaco-editor/editor/editor.worker.js',
    'json-worker': 'monaco-editor/languages/features/json/json.worker.js',
    'graphql-worker': 'monaco-graphql/esm/graphql.worker.js',
  },
  outdir,
  bundle: true,
  minify: true,
  target: 'es2022',
  loader: { '.ttf': 'dataurl' },
  legalComments: 'none',
  logLevel: 'warning',
  metafile: true,
  write: false,
});

/** The licence of each package with code in the bundle, and its notices for code that it took from others. */
function licences() {
  const inputs = Object.values(metafile.outputs).flatMap((output) => Object.keys(output.inputs));
  const folders = new Set(inputs.map((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0]));
  return [...folders]
    .filter((folder) => folder && existsSync(join(folder, 'package.json')))
    .sort()
    .map((folder) => {
      const read = (name) => readFileSync(join(folder, name), 'utf8');
      const { name, version, license = 'see below', repository } = JSON.parse(read('package.json'));
      const texts = readdirSync(folder).filter((file) => /^(licen[cs]e|thirdpartynotices)/i.test(file));
      const source = repository?.url ?? repository ?? 'see the package';
      return [`${name} ${version} (${license}); source: ${source}`, ...texts.map(read)].join('\n\n');
    });
}

mkdirSync(outdir, { recursive: true });
for (const { path, contents } of outputFiles) writeFileSync(join(outdir, `${basename(path)}.gz`), gzipSync(contents));
writeFileSync(join(outdir, 'LICENSES.txt'), licences().join(`\n${'-'.repeat(80)}\n`));
