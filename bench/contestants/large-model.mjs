import { EntitySchema } from '@mikro-orm/core';

// 200 entities: 40 times a single-table hierarchy of three, an owner and a label, each group related to the one before.

const common = () => ({
  id: { type: 'integer', primary: true },
  name: { type: 'text', unique: true },
  createdAt: { type: 'datetime' },
  rank: { type: 'integer' },
});

function group(number, previous) {
  const schema = (name, options) => new EntitySchema({ name: `${name}${number}`, ...options });
  const label = schema('Label', { properties: common() });
  const owner = schema('Owner', {
    properties: {
      ...common(),
      items: { kind: '1:m', entity: () => item, mappedBy: 'owner' },
      partner: { kind: 'm:1', entity: () => previous ?? owner, nullable: true },
    },
  });
  const item = schema('Item', {
    abstract: true,
    discriminatorColumn: 'kind',
    properties: {
      ...common(),
      owner: { kind: 'm:1', entity: () => owner },
      labels: { kind: 'm:n', entity: () => label },
    },
  });
  const book = schema('Book', { extends: item, properties: { pages: { type: 'integer' }, summary: { type: 'text' } } });
  const film = schema('Film', { extends: item, properties: { minutes: { type: 'integer' }, shown: { type: 'date' } } });
  return [owner, label, item, book, film];
}

const entities = [];
for (let number = 0; number < 40; number++) entities.push(...group(number, entities.at(-5)));

export default { entities };
