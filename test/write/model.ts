import 'reflect-metadata';
import { Collection, defineEntity, p, Type } from '@mikro-orm/core';
import {
  AfterDelete,
  BeforeCreate,
  BeforeUpdate,
  Check,
  Embeddable,
  Embedded,
  Entity,
  Enum,
  Filter,
  ManyToMany,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryKey,
  Property,
  Unique,
} from '@mikro-orm/decorators/legacy';
import { annotate, CodedError, CollectionSize, Factory, ReadOnly, Restrict, ServedAs, Tree } from 'cladeql';
import { IsEmail, IsOptional, Length, Matches, Min, ValidateBy } from 'class-validator';
import { Field, ID, InterfaceType, ObjectType } from 'type-graphql';

/** What hooks have seen. */
export const hooks: string[] = [];

@Entity()
export class Project {
  @PrimaryKey({ type: 'integer' }) id;
  @Property({ type: 'string', length: 12, unique: true }) @Length(2, 30) name;
  @Property({ type: 'text', nullable: true }) bio;
  @OneToMany(() => Task, 'project') tasks = new Collection(this);
  @OneToMany(() => Bug, 'project') bugs = new Collection(this);
  @OneToMany(() => Milestone, 'project', { orphanRemoval: true }) milestones = new Collection(this);
  @OneToOne(() => Charter, 'project') charter;
  @OneToMany(() => Review, 'subject') reviews = new Collection(this);
  @ManyToMany({ entity: () => Tag, pivotTable: 'labelling', discriminator: 'labelled' }) labels = new Collection(this);
}

@Entity({ abstract: true, discriminatorColumn: 'kind' })
export abstract class Task {
  @PrimaryKey({ type: 'integer' }) id;
  @Property({ type: 'text' }) @Length(1, 40) title;
  @Property({ type: 'integer', version: true }) version;
  @ManyToOne(() => Project, { nullable: true }) project;
  @ManyToOne(() => Task, { nullable: true }) @Tree() parent;
  @OneToMany(() => Task, 'parent') children = new Collection(this);
  @ManyToMany(() => Tag, 'tasks', { owner: true }) tags = new Collection(this);

  @BeforeCreate() created() {
    hooks.push(`create ${this.title}`);
  }
  @BeforeUpdate() updated() {
    hooks.push(`update ${this.title}`);
  }
  @AfterDelete() deleted() {
    hooks.push(`delete ${this.title}`);
  }
}

@Entity({ discriminatorValue: 'bug' })
export class Bug extends Task {
  @Enum({ items: ['low', 'high'] }) level;
  @Property({ type: 'text', nullable: true }) trace;
}

@Entity({ discriminatorValue: 'idea' })
export class Idea extends Task {
  @Enum({ items: ['high', 'someday'] }) level;
  @Property({ type: 'integer' }) @Min(0) votes = 0;
  @ManyToOne(() => Project, { nullable: true }) sponsor;
}

@Entity()
export class Tag {
  @PrimaryKey({ type: 'integer' }) id;
  @Property({ type: 'text', unique: true }) @Matches(/^[a-z\d]+$/) name;
  @ManyToMany(() => Task, 'tags') tasks = new Collection(this);
}

@Entity()
export class Milestone {
  @PrimaryKey({ type: 'integer' }) id;
  @Property({ type: 'text' }) name;
  @ManyToOne(() => Project, { deleteRule: 'cascade' }) project;
  @ManyToOne(() => Bug, { nullable: true }) blocker;
  @AfterDelete() deleted() {
    hooks.push(`delete ${this.name}`);
  }
}

@Entity()
export class Charter {
  @PrimaryKey({ type: 'integer' }) id;
  @Property({ type: 'text' }) text;
  @OneToOne(() => Project, 'charter', { owner: true, nullable: true }) project;
  @OneToOne(() => Seal, { nullable: true, orphanRemoval: true }) seal;
}

@Entity()
export class Seal {
  @PrimaryKey({ type: 'integer' }) id;
}

@Entity()
export class Release {
  @PrimaryKey({ type: 'integer' }) id;
  @ManyToOne(() => Project, { deleteRule: 'cascade' }) project;
  @ManyToMany({ entity: () => Tag, pivotTable: 'labelling', discriminator: 'labelled' }) labels = new Collection(this);
}

@Entity()
export class Review {
  @PrimaryKey({ type: 'integer' }) id;
  @ManyToOne(() => [Project, Task, Release, Plan], { deleteRule: 'cascade' }) subject;
}

@Entity()
export class Bookmark {
  @PrimaryKey({ type: 'integer' }) id;
  @ManyToOne(() => [Project, Task], { nullable: true }) target;
}

@Entity()
export class Invoice {
  @PrimaryKey({ type: 'integer' }) id;
  @ManyToOne(() => [Project, Task]) @Restrict(() => [Project, Bug]) work;
}

@Entity()
export class Game {
  @PrimaryKey({ type: 'integer' }) id;
  @Property({ type: 'text' }) name;
  @ManyToMany(() => Platform, 'games', { owner: true }) @CollectionSize({ min: 1 }) platforms = new Collection(this);
  @OneToMany(() => Player, 'game') @CollectionSize({ max: 2, message: 'It is a game for two.' }) players =
    new Collection(this);
  @ManyToMany({ entity: () => Tag, fixedOrder: true }) ranking = new Collection(this);
}

@Entity()
export class Platform {
  @PrimaryKey({ type: 'text' }) code;
  @ManyToMany(() => Game, 'platforms') games = new Collection(this);
}

@Entity()
export class Player {
  @PrimaryKey({ type: 'integer' }) id;
  @Property({ type: 'text' }) name;
  @ManyToOne(() => Game, { nullable: true, ref: true }) game;
  @ManyToMany({ entity: () => Platform, pivotEntity: () => Account }) platforms = new Collection(this);
  @OneToMany(() => Account, 'player') accounts = new Collection(this);
}

/** A link with data of its own. */
@Entity()
export class Account {
  @ManyToOne(() => Player, { primary: true }) player;
  @ManyToOne(() => Platform, { primary: true }) platform;
  @Property({ type: 'text' }) handle;
}

@Entity()
export class Trophy {
  @PrimaryKey({ type: 'integer' }) id;
  @ManyToOne(() => Account) account;
}

@Entity({ inheritance: 'tpt' })
export class Plan {
  @PrimaryKey({ type: 'integer' }) id;
  @Property({ type: 'text' }) holder;
  @ManyToMany({ entity: () => Tag, fixedOrder: true }) tags = new Collection(this);
  @ManyToMany({ entity: () => Tag, pivotTable: 'labelling', discriminator: 'labelled' }) labels = new Collection(this);
}

@Entity()
export class Trial extends Plan {
  @Property({ type: 'date' }) endsOn;
}

@Embeddable()
export class Card {
  @Property({ type: 'text' }) lastFour;
  @Property({ type: 'integer' }) year;
}

@Entity()
export class Paid extends Plan {
  @Property({ type: 'decimal', precision: 8, scale: 2 }) price;
  @Property({ type: 'text' }) currency = 'EUR';
  @Embedded(() => Card, { nullable: true, object: true }) card;
  @ManyToOne(() => Project, { nullable: true }) billedTo;
}

@Entity()
export class Seat {
  @PrimaryKey({ type: 'integer' }) id;
  @ManyToOne(() => Plan) plan;
  @ManyToOne(() => Trial, { nullable: true }) trial;
}

@Entity({ abstract: true, discriminatorColumn: 'kind' })
export abstract class Contact {
  @PrimaryKey({ type: 'integer' }) id;
  @ManyToOne(() => Project) owner;
}

@Entity({ discriminatorValue: 'primary' })
@Unique({ properties: ['owner'] })
export class PrimaryContact extends Contact {}

@Entity({ discriminatorValue: 'extra' })
export class ExtraContact extends Contact {}

@Embeddable()
export class Geo {
  @Property({ type: 'double' }) lat;
  @Property({ type: 'datetime', nullable: true }) seenAt;
}

@Embeddable()
export class Address {
  @Property({ type: 'text' }) @Length(2, 20) city;
  @Property({ type: 'text', nullable: true }) street;
  @Embedded(() => Geo, { nullable: true }) geo;
}

@Embeddable({ abstract: true, discriminatorColumn: 'sort' })
export abstract class Pet {
  @Property({ type: 'text' }) sort;
  @Property({ type: 'text' }) name;
}

@Embeddable({ discriminatorValue: 'cat' })
export class Cat extends Pet {
  @Property({ type: 'integer', nullable: true }) lives;
}

@Embeddable({ discriminatorValue: 'dog' })
export class Dog extends Pet {
  @Property({ type: 'boolean', nullable: true }) barks;
}

export class Money {
  constructor(readonly cents) {}
}

class MoneyType extends Type {
  convertToDatabaseValue(money) {
    return money instanceof Money ? money.cents : money;
  }
  convertToJSValue(cents) {
    return cents === null ? null : new Money(cents);
  }
  toJSON(money) {
    return `$${money.cents / 100}`;
  }
  fromJSON(text) {
    if (!/^\$\d/.test(text)) throw new Error('An amount starts with $.');
    return new Money(Math.round(text.slice(1) * 100));
  }
  getColumnType() {
    return 'int';
  }
}

@Entity()
@Check({ property: 'small', expression: 'small <> 13' })
export class Sample {
  @PrimaryKey({ type: 'integer' }) id;
  @Property({ type: 'bigint', nullable: true }) big;
  @Property({ type: 'smallint', nullable: true }) small;
  @Property({ type: 'decimal', precision: 30, scale: 10, nullable: true }) exact;
  @Property({ type: 'double', nullable: true }) float;
  @Property({ type: 'boolean', nullable: true }) flag;
  @Property({ type: 'datetime', nullable: true }) at;
  @Property({ type: 'date', nullable: true }) day;
  @Property({ type: 'time', nullable: true }) time;
  @Property({ type: 'uuid', nullable: true }) uuid;
  @Property({ type: 'json', nullable: true }) json;
  @Property({ type: 'text', nullable: true }) text;
  @Property({ type: 'blob', nullable: true }) bytes;
  @Property({ type: 'string[]', nullable: true }) words;
  @Property({ type: 'array', columnType: 'timestamptz[]', nullable: true }) times;
  @Property({ type: MoneyType, runtimeType: 'Money', nullable: true }) price;
  @Embedded(() => Address, { nullable: true }) address;
  @Embedded(() => Card, { array: true, nullable: true }) cards;
  @Embedded(() => [Cat, Dog], { nullable: true }) pet;
}

const After = (other) =>
  ValidateBy({
    name: 'after',
    validator: {
      validate: (value, { object }) => value > object[other],
      defaultMessage: () => `It must be after ${other}.`,
    },
  });

@Entity()
@Filter({ name: 'live', cond: { archived: false }, default: true })
export class Member {
  @PrimaryKey({ type: 'integer' }) id;
  @Property({ type: 'text' }) @IsEmail() readonly email;
  @Property({ type: 'text' }) @ReadOnly() domain;
  @Property({ type: 'text' }) @ReadOnly({ except: ['create'] }) origin = 'web';
  @Property({ type: 'boolean' }) archived = false;
  @Property({ type: 'datetime' }) joinedAt = new Date();
  @Property({ type: 'integer', nullable: true }) start;
  @Property({ type: 'integer', nullable: true }) @IsOptional() @After('start') end;
  @Property({ type: 'integer', accessor: 'age', fieldName: 'age', nullable: true }) private _age;

  private constructor(email) {
    this.email = email;
    this.domain = email.split('@')[1];
  }

  get age() {
    return this._age;
  }

  private set age(age) {
    if (age < 0) throw new CodedError('BAD_USER_INPUT', 'Nobody is that young.');
    this._age = age;
  }
}

@ObjectType()
export abstract class Feed {
  @Field(() => ID) id;
  @Field(() => String, { name: 'address' }) url;
  @Field(() => String, { nullable: true }) note;
}

@ServedAs(() => Feed)
@Factory(({ url }) => Object.assign(new InternalFeed(), { url: url.toLowerCase(), secret: 'made' }))
@Entity({ tableName: 'internal_feed' })
export class InternalFeed {
  @PrimaryKey({ type: 'integer' }) id;
  @Property({ type: 'text', unique: true }) @Length(3, 40) url;
  @Property({ type: 'text', nullable: true }) note;
  @Property({ type: 'text' }) secret;
}

@InterfaceType()
export abstract class Clock {
  @Field(() => String) zone;
}

@ObjectType({ implements: Clock })
@Entity()
export class WallClock {
  @Field(() => ID) @PrimaryKey({ type: 'integer' }) id;
  @Field(() => String) @Property({ type: 'text' }) zone;
}

export const Country = defineEntity({ name: 'Country', properties: { code: p.text().primary(), name: p.text() } });
annotate(Country, { class: [ReadOnly()] });

export const Visit = defineEntity({
  name: 'Visit',
  properties: { id: p.integer().primary(), country: () => p.manyToOne(Country), guests: () => p.manyToMany(Player) },
});
annotate(Visit, { class: [ReadOnly({ except: ['create'] })] });

export const entities = [
  ...[Project, Task, Bug, Idea, Tag, Milestone, Charter, Seal, Release, Review, Bookmark, Invoice],
  ...[Game, Platform, Player, Account, Trophy, Plan, Trial, Paid, Card, Seat, Contact, PrimaryContact, ExtraContact],
  ...[Sample, Address, Geo, Pet, Cat, Dog, Member, InternalFeed, WallClock, Country, Visit],
];
