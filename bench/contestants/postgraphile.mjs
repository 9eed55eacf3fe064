// JavaScript, because PostGraphile is installed only for the benchmark and the type check must pass without it.
import { createServer } from 'node:http';
import pg from 'pg';
import { postgraphile } from 'postgraphile';
import { makePgService } from 'postgraphile/adaptors/pg';
import { grafserv } from 'postgraphile/grafserv/node';
import { PostGraphileAmberPreset } from 'postgraphile/presets/amber';
import { extendSchema, jsonPgSmartTags } from 'postgraphile/utils';

const { DATABASE_URL, POOL_SIZE, PORT } = process.env;
const pool = new pg.Pool({ connectionString: DATABASE_URL, max: Number(POOL_SIZE), idleTimeoutMillis: 0 });

// PostGraphile takes the fields of an interface across tables from a composite type. A table that is itself an
// interface cannot be one of its members (the nodes come back null), so posts and comments join it as views.
await pool.query(`drop schema if exists graphile cascade;
  create schema graphile;
  create type graphile.tagged as (id bigint, creation_date timestamptz);
  create view graphile.tagged_post as select id, creation_date, image_file from message where type = 'post';
  create view graphile.tagged_comment as select id, creation_date, length from message where type = 'comment'`);

const smartTags = jsonPgSmartTags({
  version: 1,
  config: {
    class: {
      'graphile.tagged': { tags: { interface: 'mode:union', name: 'Tagged' } },
      'graphile.tagged_post': { tags: { name: 'TaggedPost', implements: 'Tagged', primaryKey: 'id' } },
      'graphile.tagged_comment': { tags: { name: 'TaggedComment', implements: 'Tagged', primaryKey: 'id' } },
      'public.forum': { tags: { implements: 'Tagged' } },
      'public.message': {
        tags: {
          interface: 'mode:single type:type',
          type: [
            'post name:Post attributes:image_file,language,forum_id!',
            'comment name:Comment attributes:reply_of_id!',
          ],
          ref: 'tags via:(id)->message_tags(message_id);(tag_id)->tag(id) plural',
        },
      },
    },
  },
});

// It generates a look-up by key only for object types. This is the plan that it gives those.
const messageByRowId = extendSchema(({ pgResources }) => ({
  typeDefs: 'extend type Query { messageByRowId(rowId: BigInt!): Message }',
  objects: { Query: { plans: { messageByRowId: (_root, { $rowId }) => pgResources.message.get({ id: $rowId }) } } },
}));

// cladeql restricts a reference to a subtype with a second foreign key, which would be a second relation of one name.
const withoutRestrictions = {
  name: 'WithoutRestrictions',
  gather: {
    hooks: {
      pgIntrospection_constraint(_info, { entity }) {
        const { conname } = entity;
        if (!conname.startsWith('cladeql_')) return;
        Object.assign(entity.getTags(), { fieldName: conname, foreignFieldName: `${conname}_back`, behavior: '-*' });
      },
    },
  },
};

const instance = postgraphile({
  extends: [PostGraphileAmberPreset],
  plugins: [withoutRestrictions, smartTags, messageByRowId],
  // With no pgSettings it opens no transaction around a read. Prepared statements are on by default.
  pgServices: [makePgService({ pool, schemas: ['public', 'graphile'], pubsub: false })],
  grafserv: { graphiql: false, websockets: false, watch: false },
  grafast: { explain: false },
});

await instance.getSchema();
const server = createServer();
await instance.createServ(grafserv).addTo(server);
server.listen(Number(PORT), '127.0.0.1');
