// The page's operations as Relay writes them. `npm run relay` compiles them into generated/relay/.
import { graphql } from 'relay-runtime';

export const post = graphql`
  fragment operations_post on Post @refetchable(queryName: "operationsPostQuery") {
    __typename
    id
    title
    author {
      id
      name
    }
    ... on Recording @alias(as: "recording") {
      seconds
    }
  }
`;

export const feed = graphql`
  fragment operations_feed on AnyBlog
  @argumentDefinitions(count: { type: "Int", defaultValue: 2 }, cursor: { type: "String" })
  @refetchable(queryName: "operationsFeedQuery") {
    posts(first: $count, after: $cursor, orderBy: [{ title: ASC }]) @connection(key: "operations_posts") {
      edges {
        node {
          ...operations_post
        }
      }
    }
  }
`;

export const blog = graphql`
  query operationsBlogQuery($slug: String!) {
    blogBySlug(slug: $slug) {
      nodeId
      ...operations_feed
    }
  }
`;

export const rename = graphql`
  mutation operationsRenameMutation($id: ID!, $title: String!) {
    updatePost(id: $id, input: { title: $title }) {
      title
    }
  }
`;

export const add = graphql`
  mutation operationsAddMutation($input: PostCreateInput!, $connections: [ID!]!) {
    createPost(input: $input) @prependNode(connections: $connections, edgeTypeName: "PostEdge") {
      ...operations_post
    }
  }
`;

export const remove = graphql`
  mutation operationsRemoveMutation($id: ID!) {
    deletePost(id: $id) {
      nodeId @deleteRecord
    }
  }
`;
