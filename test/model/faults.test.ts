import 'reflect-metadata';
import { Collection, defineEntity, type Opt, p, raw } from '@mikro-orm/core';
import { Entity, Filter, ManyToOne, OneToMany, PrimaryKey, Property } from '@mikro-orm/decorators/legacy';
import { Batched, Gathers, Needs, Restrict, ServedAs, Tree } from 'cladeql';
import {
  Field,
  FieldResolver,
  Int,
  InterfaceType,
  Mutation,
  ObjectType,
  Query,
  Resolver,
  Subscription,
} from 'type-graphql';
import { faultsOf, schemaOf } from './schemas.js';

@Entity({ abstract: true })
abstract class Keyed {
  @PrimaryKey({ type: 'integer' }) id!: number;
}

@InterfaceType()
abstract class Titled {
  @Field(() => String) title!: string;
}

@ObjectType({ implements: Titled })
@Entity()
class Essay extends Keyed {
  @Property({ type: 'text' }) title!: string;
}

@Entity()
class Invoice extends Keyed {}

const matching = (...patterns: RegExp[]) => patterns.map((pattern) => expect.stringMatching(pattern));

test('wrong declarations are reported together, each with its place and its mend', async () => {
  @ObjectType({ implements: Titled })
  @Entity()
  class Untitled extends Keyed {}

  @Entity()
  class Desk extends Keyed {
    @Field(() => Titled) @ManyToOne(() => Invoice) outside!: Invoice;
    @ManyToOne(() => Essay) @Restrict(() => [Invoice]) unreachable!: Essay;
    @ManyToOne(() => Essay) @Tree() notSelf!: Essay;
    @Property({ type: 'text' }) @Tree() notRelation!: string;
    @Property({ type: 'text' }) nodeId!: string;
    @Gathers(() => Essay, 'desk') essays?: Essay[];

    @Field(() => String)
    @Needs('outside.total')
    get total() {
      return '';
    }
  }

  const faults = await faultsOf({ entities: [Essay, Invoice, Untitled, Desk], resolvers: [Invoice], types: [Date] });
  expect(faults.sort()).toEqual(
    matching(
      /^Desk\.essays: Essay has no owning relation desk to Desk\. Add its back-reference/,
      /^Desk\.nodeId: .* Rename it/,
      /^Desk\.notRelation: @Tree is not on a relation\. Move it/,
      /^Desk\.notSelf: @Tree needs a many-to-one to its own class/,
      /^Desk\.outside: it is typed Titled, but admits Invoice.* Let the class implement Titled/,
      /^Desk\.total: @Needs names outside\.total, which is not mapped/,
      /^Desk\.unreachable: @Restrict names Invoice, which the relation cannot reach/,
      /^Invoice: it is listed in resolvers .* Put @Resolver\(\)/,
      /^Untitled\.title: Titled has the field title, but Untitled lacks it\. Add a mapped property/,
      /^types\[0\]: it is not a TypeGraphQL type/,
    ),
  );
});

test('siblings that share a column of different types are both named', async () => {
  @Entity({ abstract: true, discriminatorColumn: 'kind' })
  abstract class Ticket extends Keyed {}
  @Entity()
  class Bug extends Ticket {
    @Property({ type: 'integer' }) size!: number;
  }
  @Entity()
  class Idea extends Ticket {
    @Property({ type: 'text' }) size!: string;
  }
  expect(await faultsOf({ entities: [Ticket, Bug, Idea] })).toEqual(
    matching(/^Idea\.size: .* with Bug\.size.* fieldName/),
  );
});

test('an implementation of another type than its interface', async () => {
  @ObjectType({ implements: Titled })
  @Entity()
  class Numbered extends Keyed {
    @Field(() => Int) @Property({ type: 'integer' }) title!: number;
  }
  expect(await faultsOf({ entities: [Numbered] })).toEqual(
    matching(/^Numbered\.title: it is Int, but Titled declares it as String/),
  );
});

test('two interfaces that disagree on a to-many', async () => {
  @InterfaceType()
  abstract class HasTitled {
    @Field(() => [Titled]) pieces!: Iterable<Titled>;
  }
  @InterfaceType()
  abstract class HasPieces {
    @Field(() => [Piece]) pieces!: Iterable<object>;
  }
  @ObjectType({ implements: [HasTitled, HasPieces] })
  @Entity()
  class Folder extends Keyed {
    @OneToMany(() => Piece, 'folder') pieces = new Collection<object>(this);
  }
  @ObjectType({ implements: Titled })
  @Entity()
  class Piece extends Keyed {
    @Property({ type: 'text' }) title!: string;
    @ManyToOne(() => Folder) folder!: Folder;
  }
  expect(await faultsOf({ entities: [Folder, Piece] })).toEqual(
    matching(/^Folder\.pieces: HasTitled declares it as .* HasPieces as .* same type/),
  );
});

test('mappings that cannot be served are refused by name', async () => {
  @Entity({ expression: 'select 1 as total' })
  class Report {
    @Property({ type: 'integer' }) total!: number;
  }
  @Entity({ orderBy: { [raw('random()')]: 'asc' } })
  @Filter({ name: 'tenant', cond: ({ id }) => ({ id }), default: true })
  class Shuffled extends Keyed {}
  @Entity({ discriminatorColumn: 'kind', discriminatorMap: { shape: 'Shape' } })
  class Shape extends Keyed {}
  @Entity()
  class Circle extends Shape {}
  @ServedAs(() => Date)
  @Entity()
  class Internal extends Keyed {}

  expect((await faultsOf({ entities: [Report, Shuffled, Shape, Circle, Internal] })).sort()).toEqual(
    matching(
      /^Circle: no discriminator value stands for it\. Add it to the discriminatorMap/,
      /^Internal: @ServedAs names a class that is not a GraphQL type/,
      /^Report: it has no key.* view/,
      /^Shuffled: its default filter tenant takes arguments.*setFilterParams/,
      /^Shuffled: its orderBy uses raw SQL/,
    ),
  );
});

test('enum values that GraphQL cannot tell apart', async () => {
  const Task = defineEntity({
    name: 'Task',
    properties: { id: p.integer().primary(), state: p.enum(['to-do', 'to do']) },
  });
  expect(await faultsOf({ entities: [Task] })).toEqual(matching(/^Task\.state: .*registerEnumType/));
});

test('a resolver that takes the name of a generated query', async () => {
  @Resolver()
  class Rival {
    @Query(() => Int) invoices() {
      return 1;
    }
  }
  expect(await faultsOf({ entities: [Invoice], resolvers: [Rival] })).toEqual(
    matching(/Query\.invoices is already taken by a resolver/),
  );
});

test('resolvers that take generated names, until names.operations makes way', async () => {
  @Resolver()
  class Rivals {
    @Query(() => Int) invoices() {
      return 1;
    }
    @Mutation(() => Int) deleteInvoice() {
      return 1;
    }
    @Subscription(() => Int, { topics: 'invoices' }) invoiceChanged() {
      return 1;
    }
  }
  const pubSub = { publish: () => undefined, subscribe: async function* () {} };
  const config = { entities: [Invoice], resolvers: [Rivals], typeGraphql: { pubSub } };
  expect(await faultsOf(config)).toEqual(
    matching(
      /Query\.invoices is already taken by a resolver.*names: \{ operations: \{ invoices:/,
      /Mutation\.deleteInvoice is already taken by a resolver.*names: \{ operations: \{ deleteInvoice:/,
      /Subscription\.invoiceChanged is already taken by a resolver.*invoiceChanged: false/,
    ),
  );

  const operations = { invoices: 'allInvoices', deleteInvoice: false, invoiceChanged: 'invoiceEvents' } as const;
  const schema = await schemaOf({ ...config, names: { operations } });
  const typeOf = (root, name) => String(schema.getRootType(root).getFields()[name].type);
  expect([typeOf('query', 'invoices'), typeOf('query', 'allInvoices')]).toEqual(['Int!', 'InvoiceConnection!']);
  expect(typeOf('mutation', 'deleteInvoice')).toBe('Int!');
  expect(typeOf('subscription', 'invoiceChanged')).toBe('Int!');
  expect(typeOf('subscription', 'invoiceEvents')).toBe('InvoiceChange!');
});

test('a resolver that returns an entity which is not listed', async () => {
  @Resolver()
  class Stray {
    @Query(() => Invoice) latest() {
      return null;
    }
  }
  expect(
    (
      await faultsOf({
        entities: [defineEntity({ name: 'Other', properties: { id: p.integer().primary() } })],
        resolvers: [Stray],
      })
    ).sort(),
  ).toEqual(matching(/^Invoice: .* Add it to entities/));
});

test('@Batched on anything but a field resolver', async () => {
  @Entity()
  class Tally extends Keyed {
    @Field(() => Int) @Batched() count() {
      return 1;
    }
  }
  @Resolver(() => Tally)
  class Tallies {
    @FieldResolver(() => Int) @Batched() fine() {
      return [];
    }
    @Query(() => Int) @Batched() all() {
      return 1;
    }
  }
  expect((await faultsOf({ entities: [Tally], resolvers: [Tallies] })).sort()).toEqual(
    matching(/^Tallies\.all: @Batched .*@FieldResolver/, /^Tally\.count: @Batched .*@FieldResolver/),
  );
});

test("TypeGraphQL's own complaint is a fault with no stack to read", async () => {
  @Resolver()
  class Vague {
    @Query(() => Map) anything() {
      return null;
    }
  }
  expect(await faultsOf({ entities: [Invoice], resolvers: [Vague] })).toEqual(matching(/'anything' of 'Vague' class/));
});

test('a version that would be mapped as text is refused', async () => {
  @Entity()
  class Draft extends Keyed {
    @Property({ version: true }) version!: number & Opt;
  }
  expect(await faultsOf({ entities: [Draft] })).toEqual(matching(/^Draft\.version: .* text\. Give it type: 'integer'/));
});
