import './style.css';
import { ApolloProvider } from '@apollo/client/react';
import { createRoot } from 'react-dom/client';
import { client } from './client';
import { Feed } from './feed';
import { Page } from './page';

createRoot(document.getElementById('root') as HTMLElement).render(
  <ApolloProvider client={client}>
    <Page slug="home" />
    <Feed />
  </ApolloProvider>,
);
