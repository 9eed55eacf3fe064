import { defineConfig } from 'cladeql';
import { accessRules } from './access.js';
import { entities } from './model/index.js';
import { RecommendationResolver } from './resolvers/recommendation.js';
import { SearchResolver } from './resolvers/search.js';
import { seed } from './seed.js';

const secret = process.env.PUBLISHING_JWT_SECRET;

export default defineConfig({
  entities,
  resolvers: [SearchResolver, RecommendationResolver],
  seed,
  // With no rules, anyone may read and write, and the server listens on loopback only.
  access: secret ? accessRules(secret) : undefined,
});
