import 'reflect-metadata';
import { Collection, defineEntity, p, type Ref, type Rel, Type } from '@mikro-orm/core';
import {
  Embeddable,
  Embedded,
  Entity,
  Enum,
  Filter,
  Formula,
  ManyToMany,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryKey,
  Property,
} from '@mikro-orm/decorators/legacy';
import { annotate, Gathers, Needs, ServedAs, Tree } from 'cladeql';
import { GraphQLScalarType } from 'graphql';
import { Field, ID, InterfaceType, ObjectType, UseMiddleware } from 'type-graphql';

// Mappings that are rare alone, and rarer together.

/** Its tables have keys of different types, and keep `amount` and `at` in different types of column. */
@InterfaceType()
export abstract class Entry {
  @Field(() => ID) id!: unknown;
  @Field(() => Number) amount!: unknown;
  @Field(() => Date) at!: Date;
}

export class Colour {
  constructor(readonly hex: string) {}
}

class ColourType extends Type<Colour, string> {
  override convertToDatabaseValue = (colour: Colour) => colour?.hex;
  override convertToJSValue = (hex: string) => new Colour(hex);
  override getColumnType = () => 'text';
}

const ColourScalar = new GraphQLScalarType({
  name: 'Colour',
  serialize: (colour) => `#${(colour as Colour).hex}`,
  parseValue: (text) => new Colour(String(text).slice(1)),
});

const Epoch = new GraphQLScalarType({
  name: 'Epoch',
  serialize: (date) => (date as Date).getTime(),
  parseValue: (time) => new Date(time as number),
});

@ObjectType({ implements: Entry })
@Entity()
export class Credit {
  @PrimaryKey({ type: 'integer' }) id!: number;
  @Property({ type: 'integer' }) amount!: number;
  @Field(() => Date) @UseMiddleware((_, next) => next()) @Property({ type: 'datetime' }) at!: Date;
  @Field(() => Epoch) @Property({ type: 'datetime' }) due!: Date;
  @Field(() => ColourScalar) @Property({ type: new ColourType() }) ink!: Colour;
}

@ObjectType({ implements: Entry })
@Entity()
export class Debit {
  @PrimaryKey({ type: 'uuid' }) id!: string;
  @Property({ type: 'double' }) amount!: number;
  @Property({ type: 'datetime', columnType: 'timestamp' }) at!: Date;
}

/** A composite key that its tree, its links and its remarks all refer to. */
@Entity()
export class Room {
  @PrimaryKey({ type: 'text' }) site!: string;
  @PrimaryKey({ type: 'integer' }) number!: number;
  @Enum({ items: ['low', 'medium', 'high'], customOrder: ['low', 'medium', 'high'] }) load!: string;
  @ManyToOne(() => Room, { nullable: true }) @Tree() within?: Room;
  @ManyToMany(() => Room) doors = new Collection<Room>(this);
  @OneToMany(() => Remark, 'about') remarks = new Collection<Remark>(this);
}

@Entity()
export class Seat {
  @PrimaryKey({ type: 'text' }) row!: string;
  @PrimaryKey({ type: 'integer' }) place!: number;
}

@Entity()
export class Remark {
  @PrimaryKey({ type: 'integer' }) id!: number;
  @ManyToOne(() => [Room, Seat]) about!: Room | Seat;
}

@Embeddable()
export class Stamp {
  @Property({ type: 'text' }) reason!: string;
  @ManyToOne(() => Region, { nullable: true }) region?: Rel<Region>;
}

@Entity({ inheritance: 'tpt' })
@Filter({ name: 'open', cond: { closed: false }, default: true })
export class Account {
  @PrimaryKey({ type: 'integer' }) id!: number;
  @Property({ type: 'boolean', default: false }) closed!: boolean;
  @Property({ type: 'integer' }) balance!: number;
  @Embedded(() => Stamp, { nullable: true }) stamp?: Stamp;
  @ManyToOne(() => Region, { targetKey: 'code', nullable: true }) region?: Rel<Region>;
  @OneToOne(() => Locker, 'account') locker?: Rel<Locker>;
}

@Entity()
export class Savings extends Account {
  @Property({ type: 'integer' }) bonus!: number;
  @Formula((columns) => `${columns.balance} + ${columns.bonus}`, { type: 'integer' }) total!: number;

  get description(): string {
    return `${this.total} in ${this.region?.name}, locker ${this.locker?.id}`;
  }
}

@Entity()
export class Region {
  @PrimaryKey({ type: 'integer' }) id!: number;
  @Property({ type: 'text', unique: true }) code!: string;
  @Property({ type: 'text' }) name!: string;
  @Gathers(() => Account, 'region') accounts?: Iterable<Account>;

  get holdings(): string {
    return [...this.accounts!].map(({ balance }) => balance).join('+');
  }
}

@Entity()
export class Locker {
  @PrimaryKey({ type: 'integer' }) id!: number;
  @OneToOne(() => Account, { owner: true, inversedBy: 'locker', ref: true }) account!: Ref<Account>;
  @ManyToOne(() => [Credit, Region], { nullable: true }) holds?: Credit | Region;

  get label(): string {
    return `${this.account?.$.balance} ${this.holds instanceof Region ? this.holds.name : this.holds?.amount}`;
  }
}

@ObjectType()
@Entity({ discriminatorColumn: 'kind' })
export class Visitor {
  @Field(() => ID) @PrimaryKey({ type: 'integer' }) id!: number;
  @Field(() => Visitor, { nullable: true }) @ManyToOne(() => Visitor, { nullable: true }) host?: Visitor;

  @Field(() => String)
  get greeting(): string {
    return 'Hello';
  }
}

/** An internal subclass, which clients take for its parent. */
@ServedAs(() => Visitor)
@Entity()
export class Inspector extends Visitor {
  @Property({ type: 'text' }) warrant!: string;

  override get greeting(): string {
    return `Good day, ${this.warrant.length}`;
  }
}

@InterfaceType()
export abstract class Gate {
  @Field(() => ID) id!: number;
  @Field(() => Visitor) keeper!: Visitor;
}

/** The one implementation of an interface. */
@ServedAs(() => Gate)
@Entity()
export class Turnstile {
  @PrimaryKey({ type: 'integer' }) id!: number;
  @ManyToOne(() => Inspector) keeper!: Inspector;
  @Property({ type: 'integer', default: 0 }) turns!: number;
}

/** More columns than a PostgreSQL function takes arguments. */
export const WIDE = Array.from({ length: 120 }, (_, index) => `c${index}`);
export const Ledger = defineEntity({
  name: 'Ledger',
  properties: {
    id: p.integer().primary(),
    previous: () => p.manyToOne(Ledger).nullable(),
    ...Object.fromEntries(WIDE.map((name) => [name, p.integer().nullable()])),
  },
});

annotate(Savings, { members: { description: [Field(() => String), Needs('region', 'locker')] } });
annotate(Region, { members: { holdings: [Field(() => String), Needs('accounts')] } });
annotate(Locker, { members: { label: [Field(() => String), Needs('account', 'holds')] } });

export const entities = [
  Credit,
  Debit,
  Room,
  Seat,
  Remark,
  Stamp,
  Account,
  Savings,
  Region,
  Locker,
  Visitor,
  Inspector,
  Turnstile,
  Ledger,
];
