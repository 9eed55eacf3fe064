import { ApolloClient, defaultDataIdFromObject, HttpLink, InMemoryCache } from '@apollo/client';
import { relayStylePagination } from '@apollo/client/utilities';
import possibleTypes from '../generated/possible-types.json';

export const client = new ApolloClient({
  link: new HttpLink({ uri: '/graphql' }),
  cache: new InMemoryCache({
    // Without these, the cache cannot tell that a fragment on Recording applies to a Video.
    possibleTypes,
    // A nodeId is unique across tables, and stays the same when a row changes type.
    dataIdFromObject: (object, context) =>
      typeof object.nodeId === 'string' ? object.nodeId : defaultDataIdFromObject(object, context),
    typePolicies: { Query: { fields: { posts: relayStylePagination(['where', 'only', 'orderBy']) } } },
  }),
});
