// Reads a blog's posts page by page through Relay's store, and prints them: npm run walk -- <endpoint> <slug>
import relay from 'relay-runtime';
import post from '../generated/relay/operations_post.graphql.js';
import feed from '../generated/relay/operations_feed.graphql.js';
import blogQuery from '../generated/relay/operationsBlogQuery.graphql.js';
import feedQuery from '../generated/relay/operationsFeedQuery.graphql.js';
import { createEnvironment } from './environment.js';

const [url = 'http://127.0.0.1:4001/graphql', slug = 'data-digest'] = process.argv.slice(2);
const environment = createEnvironment(url);
const run = (query, variables) => relay.fetchQuery(environment, query, variables).toPromise();
const read = (fragment, reference) => environment.lookup(relay.getSelector(fragment, reference)).data;

const { blogBySlug: blog } = await run(blogQuery, { slug });
let { posts } = read(feed, blog);
// What usePaginationFragment does: refetch the owner by its nodeId, and let the store append the edges.
while (posts.pageInfo.hasNextPage) {
  await run(feedQuery, { nodeId: blog.nodeId, cursor: posts.pageInfo.endCursor });
  ({ posts } = read(feed, blog));
}

for (const { node } of posts.edges) {
  const { __typename, id, title, author, recording } = read(post, node);
  console.log(`${__typename} ${id}: ${title}, by ${author.name}${recording ? ` (${recording.seconds} s)` : ''}`);
}
