import { EntitySchema } from '@mikro-orm/core';

const hierarchies = {
  Party: ['Person', 'Company', 'Agency'],
  Product: ['Book', 'Album', 'Gadget', 'Voucher'],
  Tender: ['Card', 'Transfer', 'Cash'],
  Shipment: ['Parcel', 'Pallet'],
  Notice: ['Email', 'Letter', 'Push'],
  Discount: ['Coupon', 'Rebate'],
};

/** Each type, and the types that it refers to. */
const references: Record<string, string[]> = {
  Party: ['Country'],
  Person: ['Company'],
  Product: ['Brand', 'Department'],
  Book: ['Person'],
  Tender: ['Invoice', 'Currency'],
  Shipment: ['Sale', 'Carrier', 'Address'],
  Notice: ['Party', 'Template'],
  Discount: ['Campaign'],
  Country: ['Currency'],
  Currency: [],
  Address: ['Country', 'Party'],
  Brand: ['Company'],
  Department: ['Department'],
  Sale: ['Party', 'Shop', 'Discount'],
  SaleLine: ['Sale', 'Product'],
  Invoice: ['Sale', 'TaxRate'],
  TaxRate: ['Country'],
  Refund: ['Tender'],
  Carrier: [],
  Shop: ['Address'],
  Warehouse: ['Address'],
  Shelf: ['Warehouse'],
  Stock: ['Shelf', 'Product'],
  Review: ['Product', 'Person'],
  Picture: ['Product'],
  Campaign: ['Agency'],
  Template: [],
  Basket: ['Person'],
  BasketLine: ['Basket', 'Product'],
  Ticket: ['Sale'],
  Reply: ['Ticket'],
  Shift: ['Shop', 'Person'],
  Price: ['Product', 'Currency'],
};

const schemas = new Map<string, EntitySchema>();

function add(name: string, options: object, properties: object) {
  const relations = (references[name] ?? []).map((target) => [
    `${target[0].toLowerCase()}${target.slice(1)}`,
    { kind: 'm:1', entity: () => schemas.get(target), nullable: true },
  ]);
  const all = { ...properties, ...Object.fromEntries(relations) };
  schemas.set(name, new EntitySchema({ name, ...options, properties: all }));
}

const subtypes = Object.values(hierarchies).flat();
for (const name of Object.keys(references).filter((each) => !subtypes.includes(each))) {
  const properties = { id: { type: 'integer', primary: true }, name: { type: 'text' } };
  add(name, name in hierarchies ? { abstract: true, discriminatorColumn: 'kind' } : {}, properties);
}
for (const [root, names] of Object.entries(hierarchies)) {
  for (const name of names) {
    const own = { [`${name.toLowerCase()}Code`]: { type: 'text', nullable: true } };
    add(name, { extends: schemas.get(root), discriminatorValue: name.toLowerCase() }, own);
  }
}

/** A shop of 48 types, and two more whose descriptions and tables are written to break a page. */
export const markup = '</script><!--<img src=x onerror="document.title=1">';
add('Audit', { comment: markup }, { id: { type: 'integer', primary: true } });
add('Setting', { tableName: '<b>setting' }, { id: { type: 'integer', primary: true } });

export const largeModel = [...schemas.values()];
