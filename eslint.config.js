import js from '@eslint/js';
import { defineConfig, includeIgnoreFile } from 'eslint/config';
import { fileURLToPath } from 'node:url';
import globals from 'globals';
import tseslint from 'typescript-eslint';

/** Each folder of src/ may import only those before it. */
const layers = [
  'errors',
  'declare',
  'config',
  'scalars',
  'model',
  'sql',
  'database',
  'request',
  'plan',
  'access',
  'read',
  'write',
  'live',
  'schema',
  'execute',
  'engine',
  'extend',
  'server',
  'app',
  'testing',
  'cli',
];

const importOrder = layers.map((layer, position) => {
  const forbidden = [...layers.slice(position + 1).map((later) => `${later}/`), 'index\\.js$'];
  const regex = `^(\\.\\./)+(${forbidden.join('|')})|^cladeql(/|$)`;
  const message = `src/${layer} may import only the folders listed before it in eslint.config.js.`;
  return {
    files: [`src/${layer}/**`],
    rules: { 'no-restricted-imports': ['error', { patterns: [{ regex, message }] }] },
  };
});

export default defineConfig(
  includeIgnoreFile(fileURLToPath(new URL('.gitignore', import.meta.url))),
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    linterOptions: { reportUnusedDisableDirectives: 'error' },
    rules: {
      eqeqeq: ['error', 'smart'],
      'max-lines': ['error', 400],
      'no-warning-comments': 'error',
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
    },
  },
  {
    // Only the source pays for type information.
    files: ['src/**/*.ts'],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/await-thenable': 'error',
      '@typescript-eslint/no-floating-promises': 'error',
      '@typescript-eslint/no-misused-promises': 'error',
    },
  },
  importOrder,
);
