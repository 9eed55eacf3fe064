import 'graphiql/style.css';
import './graphiql.css';
import { GraphiQL } from 'graphiql';
import type { GraphiqlData } from '../../src/server/playground/page-data.js';
import { mount } from '../mount.js';
import { SqlPanel } from './sql-panel.js';
import { prefixedStorage } from './storage.js';
import { endpointTransport } from './transport.js';

globalThis.MonacoEnvironment = {
  getWorker: (_id, label) =>
    new Worker(`?playground=${['json', 'graphql'].includes(label) ? label : 'editor'}-worker.js`),
};

mount<GraphiqlData>(({ dev, project, examples }) => (
  <GraphiQL
    transport={endpointTransport(location.origin + location.pathname)}
    storage={prefixedStorage(`cladeql:${project}:${location.pathname}:`)}
    defaultTabs={examples.length > 0 ? examples.map((query) => ({ query })) : undefined}
    defaultQuery={'{\n  __typename\n}\n'}
    inputValueDeprecation
    brand={
      <>
        <strong>cladeql</strong>
        {dev && (
          <a className="model-link" href="?playground=model">
            Model
          </a>
        )}
      </>
    }
  >
    {dev && (
      <GraphiQL.Footer>
        <SqlPanel />
      </GraphiQL.Footer>
    )}
  </GraphiQL>
));
