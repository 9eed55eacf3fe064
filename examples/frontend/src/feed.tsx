import { useQuery } from '@apollo/client/react';
import { graphql } from '../generated/client';
import { Post } from './post';

const FEED = graphql(`
  query Feed($after: String) {
    posts(where: { publishedAt: { isNull: false } }, orderBy: [{ publishedAt: DESC }], first: 3, after: $after) {
      totalCount
      edges {
        cursor
        node {
          ...FeedPost
        }
      }
      pageInfo {
        hasNextPage
        endCursor
      }
    }
  }
`);

export function Feed() {
  const { data, error, loading, fetchMore } = useQuery(FEED);
  if (!data) return <main>{error ? <p role="alert">{error.message}</p> : 'Loading…'}</main>;
  const { edges, pageInfo, totalCount } = data.posts;
  return (
    <main>
      <h2>
        Latest · {edges.length} of {totalCount}
      </h2>
      {edges.map(({ node }) => (
        <Post key={node.nodeId} post={node} />
      ))}
      {pageInfo.hasNextPage && (
        <button disabled={loading} onClick={() => fetchMore({ variables: { after: pageInfo.endCursor } })}>
          Show more
        </button>
      )}
    </main>
  );
}
