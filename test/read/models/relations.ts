import 'reflect-metadata';
import { Collection, type Ref, type Rel } from '@mikro-orm/core';
import {
  Entity,
  Filter,
  ManyToMany,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryKey,
  Property,
  Unique,
} from '@mikro-orm/decorators/legacy';
import { Gathers, Restrict, Tree } from 'cladeql';

/** It has no table, and only lends its key. */
@Entity({ abstract: true })
export abstract class Base {
  @PrimaryKey({ type: 'integer' }) id!: number;
}

@Entity()
export class Country extends Base {
  @Property({ type: 'text', unique: true }) code!: string;
  @OneToMany(() => Person, 'country') people = new Collection<Person>(this);
}

@Entity()
@Filter({ name: 'kept', cond: { deleted: false }, default: true })
@Filter({ name: 'optional', cond: { name: 'nobody' } })
export class Person extends Base {
  @Property({ type: 'text' }) name!: string;
  @Property({ type: 'boolean', default: false }) deleted!: boolean;
  @ManyToOne(() => Country, { targetKey: 'code', nullable: true }) country?: Country;
  @ManyToOne(() => Country, { mapToPk: true, nullable: true }) birthplace?: number;
  @OneToOne(() => Passport, 'holder') passport?: Rel<Passport>;
  @ManyToMany(() => Person) follows = new Collection<Person>(this);
  @ManyToMany(() => Person, 'follows') followers = new Collection<Person>(this);
  @ManyToMany({ entity: () => Club, pivotEntity: () => Membership }) clubs = new Collection<Club>(this);
  @ManyToMany({ entity: () => Stock, fixedOrder: true }) wishes = new Collection<Stock>(this);
  @ManyToMany({ entity: () => [Stock, Club], pivotTable: 'bookmark', discriminator: 'target' })
  bookmarks = new Collection<Stock | Club>(this);
  @Gathers(() => Club, 'founder', 'patrons') causes?: Iterable<Club>;
}

/** Its key is a relation. */
@Entity()
export class Passport {
  @OneToOne(() => Person, { primary: true, inversedBy: 'passport', ref: true }) holder!: Ref<Person>;
  @Property({ type: 'text' }) number!: string;
}

@Entity({ schema: 'social', orderBy: { name: 'desc' } })
export class Club extends Base {
  @Property({ type: 'text' }) name!: string;
  @ManyToOne(() => Person, { ref: true }) founder!: Ref<Person>;
  @ManyToOne(() => Person, { nullable: true, filters: false }) secretary?: Person;
  @ManyToMany(() => Person, 'clubs') members = new Collection<Person>(this);
  @ManyToMany(() => Person) patrons = new Collection<Person>(this);
  @ManyToMany(() => Person, 'bookmarks') bookmarkedBy = new Collection<Person>(this);
}

@Entity()
export class Membership {
  @ManyToOne(() => Person, { primary: true }) person!: Person;
  @ManyToOne(() => Club, { primary: true }) club!: Club;
  @Property({ type: 'text', default: 'member' }) role!: string;
}

@Entity()
@Unique({ properties: ['room', 'label'] })
export class Shelf {
  @PrimaryKey({ type: 'bigint' }) id!: bigint;
  @Property({ type: 'integer' }) room!: number;
  @Property({ type: 'text' }) label!: string;
  @OneToMany(() => Book, 'shelf', { strategy: 'select-in' }) books = new Collection<Book>(this);
  @OneToMany(() => Stock, 'shelf', { where: { price: { $lt: 10 } }, orderBy: { price: 'desc' } })
  bargains = new Collection<Stock>(this);
  @OneToMany(() => Stock, 'shelf') @Restrict(() => [Book]) readable = new Collection<Stock>(this);
  @OneToMany(() => Stock, 'shelf', { eager: true }) stock = new Collection<Stock>(this);
}

@Entity({ discriminatorColumn: 'kind', discriminatorMap: { 0: 'Stock', 1: 'Book', 2: 'Comic', 3: 'Disc' } })
export class Stock extends Base {
  @Property({ type: 'integer' }) kind!: number;
  @Property({ type: 'integer' }) price!: number;
  @ManyToOne(() => Shelf, { nullable: true, columnType: 'integer' }) shelf?: Shelf;
  @ManyToOne(() => Stock, { nullable: true }) @Tree({ ancestors: 'boxes', descendants: 'contents' }) box?: Stock;
}

@Entity()
export class Book extends Stock {
  @ManyToOne(() => Person, { nullable: true, eager: true }) author?: Person;
}

@Entity()
export class Comic extends Book {}

@Entity()
export class Disc extends Stock {
  @ManyToOne(() => Book, { nullable: true }) basedOn?: Book;
}

@Entity()
@Filter({ name: 'tenant', cond: ({ tenant }) => ({ tenant }), default: true })
@Filter({
  name: 'due',
  cond: async () => ({ at: { $lte: await Promise.resolve(new Date()) } }),
  args: false,
  default: true,
})
@Filter({ name: 'abroad', cond: { person: { country: { code: { $ne: 'xx' } } } }, default: true })
export class Visit extends Base {
  @Property({ type: 'text' }) tenant!: string;
  @Property({ type: 'datetime' }) at!: Date;
  @ManyToOne(() => Person) person!: Person;
}

@Entity({
  view: true,
  expression: 'select shelf_id as id, sum(price)::int as total from stock where shelf_id is not null group by 1',
})
export class ShelfValue {
  @PrimaryKey({ type: 'integer' }) id!: number;
  @Property({ type: 'integer' }) total!: number;
}

@Entity({ abstract: true, inheritance: 'tpt' })
export abstract class Vehicle extends Base {
  @Property({ type: 'text' }) plate!: string;
}

@Entity()
export class Car extends Vehicle {
  @Property({ type: 'integer' }) doors!: number;
  @ManyToOne(() => Truck, { nullable: true }) towedBy?: Rel<Truck>;
}

@Entity()
export class Truck extends Vehicle {
  @Property({ type: 'integer' }) axles!: number;
  @OneToMany(() => Car, 'towedBy') towed = new Collection<Car>(this);
}

export const entities = [
  Country,
  Person,
  Passport,
  Club,
  Membership,
  Shelf,
  Stock,
  Book,
  Comic,
  Disc,
  Visit,
  ShelfValue,
  Vehicle,
  Car,
  Truck,
];
