import relay from 'relay-runtime';

export function createEnvironment(url) {
  return new relay.Environment({
    store: new relay.Store(new relay.RecordSource()),
    // Relay would file records under `id`, which here is the table's own key: post 1 and author 1 would merge.
    getDataID: (record) => record.nodeId,
    network: relay.Network.create(async ({ text }, variables) => {
      const body = JSON.stringify({ query: text, variables });
      const response = await fetch(url, { method: 'POST', headers: { 'content-type': 'application/json' }, body });
      return response.json();
    }),
  });
}
