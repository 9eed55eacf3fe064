import { defineConfig } from 'cladeql';
import { Article, Author, Post, Video } from './src/model.js';
import { seed } from './src/seed.js';

export default defineConfig({ entities: [Author, Post, Article, Video], seed });
