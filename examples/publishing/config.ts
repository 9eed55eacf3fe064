import { defineConfig } from 'cladeql';
import { entities } from './model/index.js';
import { RecommendationResolver } from './resolvers/recommendation.js';
import { SearchResolver } from './resolvers/search.js';
import { seed } from './seed.js';

export default defineConfig({ entities, resolvers: [SearchResolver, RecommendationResolver], seed });
