import { useState } from 'react';
import { graphql } from '../generated/client';
import type { FeedPostFragment } from '../generated/client/graphql';
import { PostForm } from './post-form';

graphql(`
  fragment FeedPost on Post {
    nodeId
    id
    version
    title
    author {
      nodeId
      name
    }
    tags(orderBy: [{ name: ASC }]) {
      nodes {
        nodeId
        name
      }
    }
    ... on Article {
      body
    }
    ... on Recording {
      seconds
    }
    ... on Podcast {
      episode
    }
  }
`);

const clock = (seconds: number) => `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, '0')}`;

function summaryOf(post: FeedPostFragment): string {
  switch (post.__typename) {
    case 'Article':
      return post.body;
    case 'Video':
      return `Watch in ${clock(post.seconds)}`;
    case 'Podcast':
      return `Episode ${post.episode}, ${clock(post.seconds)}`;
  }
}

export function Post({ post }: { post: FeedPostFragment }) {
  const [isEditing, setEditing] = useState(false);
  return (
    <article>
      <span className={`kind ${post.__typename}`}>{post.__typename}</span>
      {isEditing ? (
        <PostForm post={post} onDone={() => setEditing(false)} />
      ) : (
        <>
          <div>
            <h3>{post.title}</h3>
            <p>{summaryOf(post)}</p>
            <small>{[post.author.name, ...post.tags.nodes.map(({ name }) => `#${name}`)].join(' · ')}</small>
          </div>
          <button onClick={() => setEditing(true)}>Edit</button>
        </>
      )}
    </article>
  );
}
