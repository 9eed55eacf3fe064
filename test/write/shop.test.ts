import 'reflect-metadata';
import { Collection } from '@mikro-orm/core';
import { Check, Entity, ManyToOne, OneToMany, PrimaryKey, Property } from '@mikro-orm/decorators/legacy';
import { Ctx, Query, Resolver } from 'type-graphql';
import { createTestApp } from '../support/app.js';
import { clientOf } from './client.js';

@Entity()
class Guide {
  @PrimaryKey({ type: 'bigint' }) id!: bigint;
  @Property({ type: 'interval', nullable: true }) takes?: string;
  @Property({ nullable: true }) pages!: number | null;
}

@Entity()
@Check({ expression: 'price >= 0' })
class Product {
  @PrimaryKey({ type: 'bigint' }) id!: bigint;
  @Property({ type: 'integer' }) price!: number;
  @OneToMany(() => Review, 'subject') reviews = new Collection<Review>(this);
  @OneToMany(() => Variant, 'product', { orphanRemoval: true }) variants = new Collection<Variant>(this);
}

@Entity()
class Variant {
  @ManyToOne(() => Product, { primary: true }) product!: Product;
  @PrimaryKey({ type: 'text' }) size!: string;
}

@Entity()
class Review {
  @PrimaryKey({ type: 'integer' }) id!: number;
  @Property({ type: 'integer', version: true }) version!: number;
  @ManyToOne(() => [Product, Guide]) subject!: Product | Guide;
}

@Resolver()
class Shop {
  @Query(() => Product)
  freebie(@Ctx() { em }) {
    return em.findOneOrFail(Product, { price: 0 });
  }
}

let app;
let startLogs;
const { write, refusal } = clientOf(() => app);

beforeAll(async () => {
  app = await createTestApp({ entities: [Guide, Product, Variant, Review], resolvers: [Shop] });
  startLogs = [...app.logs];
}, 60_000);
afterAll(() => app.close());
beforeEach(async () => {
  await app.reset();
  await write(`createProducts(input: [
    { price: 1, reviews: { create: [true] }, variants: { create: [{ size: "S" }, { size: "M" }] } }
    { price: 2, variants: { create: [{ size: "L" }] } }
  ]) { id } createGuide(input: {}) { id }`);
});

describe('a polymorphic reference', () => {
  test.each([
    ['guide', '1', 2],
    ['product', '2', 2],
    ['product', '1', 1],
  ])('to bigint keys is pointed at %s %s', async (type, id, version) => {
    await write(`updateReview(id: 1, input: { subject: { connect: { ${type}: { id: ${id} } } } }) { id }`);
    expect(await app.sql('select subject_type, subject_id::text, version from review')).toEqual([
      { subject_type: type, subject_id: id, version },
    ]);
  });

  test('does not stop a deletion when only a later target has the inverse side', async () => {
    await write('deleteReview(id: 1) { id }');
    expect(await app.sql('select id from review')).toEqual([]);
  });
});

describe('set, on rows whose key holds their owner', () => {
  const key = (product, size) => `{ productAndSize: { product: ${product}, size: "${size}" } }`;
  const edit = (verbs) => `updateProduct(id: 1, input: { variants: { ${verbs} } }) { variants { nodes { size } } }`;

  test('keeps those named and deletes the rest', async () => {
    expect(await write(edit(`set: [${key(1, 'M')}]`))).toEqual(['M']);
    expect(await write(edit('set: [], create: [{ size: "M" }, { size: "X" }]'))).toEqual(['M', 'X']);
    expect(await app.sql('select size from variant where product_id = 2')).toEqual([{ size: 'L' }]);
  });

  test("does not take another's", async () => {
    expect((await refusal(edit(`set: [${key(2, 'L')}]`))).code).toBe('NOT_FOUND');
    expect(await app.sql('select size from variant')).toHaveLength(3);
  });
});

test('an interval is read by PostgreSQL', async () => {
  expect(await write('createGuide(input: { takes: "2 hours" }) { takes }')).toBe('02:00:00');
  expect(await write('updateGuide(id: 2, input: { takes: "P1W" }) { takes }')).toBe('7 days');
  expect((await refusal('updateGuide(id: 2, input: { takes: "soon" }) { id }')).code).toBe('BAD_USER_INPUT');
});

test('a check on the whole row names its type', async () => {
  expect((await refusal('updateProduct(id: 1, input: { price: -1 }) { id }')).faults).toEqual({
    input: 'These values break a check constraint of Product.',
  });
});

test('findOneOrFail gives NOT_FOUND, without its condition', async () => {
  expect((await app.execute('{ freebie { id } }')).errors).toMatchObject([
    { message: 'No row matches what was asked for.', path: ['freebie'], extensions: { code: 'NOT_FOUND' } },
  ]);
});

test('start-up warns of a property that is mapped as text for want of a type', () => {
  expect(startLogs.map(({ msg }) => msg)).toContainEqual(expect.stringContaining(': Guide.pages. Give each a `type`.'));
});
