import * as model from './model.js';

// The API of model.ts, written out by hand so that the generators and the reference owe nothing to the engine.

/** Few values, so that rows tie. The texts sort alike in every collation. */
export const VALUES = {
  id: ['1', '2', '3', '7'],
  name: ['b_1', 'bc1', 'red', 'zed'],
  text: ['', '50%', 'Ab', 'b_1', 'bc1', 'bc1ab', 'd\\"{,}'],
  integer: [-1, 0, 2, 10],
  decimal: ['-3.50', '0.00', '2.25', '10.00'],
  boolean: [false, true],
  instant: ['1999-12-31T23:59:59.999Z', '2024-02-29T12:00:00.000Z', '2024-02-29T12:00:00.010Z'],
} as const;

export type Kind = keyof typeof VALUES;

export interface TypeInfo {
  readonly plural?: string;
  /** Its concrete types. */
  readonly members: readonly string[];
  readonly subtypes: readonly string[];
  readonly scalars: Readonly<Record<string, Kind>>;
  readonly toOne: Readonly<Record<string, string>>;
  readonly toMany: Readonly<Record<string, string>>;
}

function item(plural: string | undefined, members: string[], between: string[], own = {}): TypeInfo {
  return {
    plural,
    members,
    subtypes: members.length > 1 ? [...between, ...members] : [],
    scalars: { id: 'id', title: 'text', rank: 'integer', at: 'instant', ...own },
    toOne: { owner: 'Owner' },
    toMany: { labels: 'Label', notes: 'Note' },
  };
}

const photos = ['Photo', 'Panorama'];
const assets = ['Memo', 'Clip', ...photos];
const cards = ['Card', 'GoldCard'];
const payments = ['Payment', 'Transfer', ...cards];

export const TYPES: Readonly<Record<string, TypeInfo>> = {
  Item: item('items', [...assets, ...payments, 'Page'], ['Asset', 'Media', 'AnyPhoto', 'AnyPayment', 'AnyCard']),
  Asset: item('assets', assets, ['Media', 'AnyPhoto']),
  Memo: item('memos', ['Memo'], [], { body: 'text' }),
  Media: item('mediaList', ['Clip', ...photos], ['AnyPhoto'], { bytes: 'integer' }),
  AnyPhoto: item('photos', photos, [], { bytes: 'integer' }),
  Photo: item(undefined, ['Photo'], [], { bytes: 'integer' }),
  Panorama: item('panoramas', ['Panorama'], [], { bytes: 'integer', degrees: 'integer' }),
  Clip: item('clips', ['Clip'], [], { bytes: 'integer' }),
  AnyPayment: item('payments', payments, ['AnyCard']),
  Payment: item(undefined, ['Payment'], []),
  AnyCard: item('cards', cards, [], { brand: 'text' }),
  Card: item(undefined, ['Card'], [], { brand: 'text' }),
  GoldCard: item('goldCards', ['GoldCard'], [], { brand: 'text', points: 'integer' }),
  Transfer: item('transfers', ['Transfer'], []),
  Page: item('pages', ['Page'], []),
  Owner: {
    plural: 'owners',
    members: ['Owner'],
    subtypes: [],
    scalars: { id: 'id', name: 'text', active: 'boolean', balance: 'decimal' },
    toOne: { boss: 'Owner', portrait: 'AnyPhoto' },
    toMany: {
      reports: 'Owner',
      ancestors: 'Owner',
      descendants: 'Owner',
      assets: 'Asset',
      media: 'Media',
      payments: 'AnyPayment',
      items: 'Item',
    },
  },
  Label: {
    plural: 'labels',
    members: ['Label'],
    subtypes: [],
    scalars: { id: 'name', weight: 'integer' },
    toOne: {},
    toMany: { items: 'Item' },
  },
  Note: {
    plural: 'notes',
    members: ['Note'],
    subtypes: [],
    scalars: { id: 'id', stars: 'integer' },
    toOne: { subject: 'Item' },
    toMany: {},
  },
};

export const typeInfo = (name: string) => TYPES[name] as TypeInfo;

/** The class at the root of each table. Ties between tables go by these names. */
export const ROOTS = [model.Asset, model.Label, model.Note, model.Owner, model.Page, model.Payment];
