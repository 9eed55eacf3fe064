import { defineConfig } from 'cladeql';
import { entities } from './model/index.js';

export default defineConfig({ entities, names: { plurals: { Tagged: 'taggedItems' } } });
