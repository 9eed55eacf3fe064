// The repository is itself a cladeql project: `schema/` and `migrations/` belong to the publishing example.
export { default } from './examples/publishing/config.js';
