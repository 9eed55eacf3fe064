import 'reflect-metadata';
import { Collection, type Rel } from '@mikro-orm/core';
import { Entity, Enum, ManyToOne, OneToMany, PrimaryKey, Property } from '@mikro-orm/decorators/legacy';

@Entity({ abstract: true, discriminatorColumn: 'kind' })
export abstract class Ticket {
  @PrimaryKey({ type: 'integer' }) id!: number;
}

@Entity()
export class Bug extends Ticket {
  @Enum({ items: ['low', 'high'] }) level!: string;
  @Property({ type: 'integer', fieldName: 'bug_size' }) size!: number;
  @Property({ type: 'text' }) title!: string;
}

@Entity()
export class Idea extends Ticket {
  @Enum({ items: ['high', 'someday'] }) level!: string;
  @Property({ type: 'text', fieldName: 'idea_size' }) size!: string;
  @Property({ type: 'text', nullable: true }) title?: string;
}

@Entity({ abstract: true, discriminatorColumn: 'kind' })
export abstract class Party {
  @PrimaryKey({ type: 'integer' }) id!: number;
}

@Entity()
export class Customer extends Party {}

@Entity()
export class Supplier extends Party {}

@Entity()
export class Order {
  @PrimaryKey({ type: 'integer' }) id!: number;
  @ManyToOne(() => Party) payer!: Party;
  @OneToMany(() => Car, 'order') cars = new Collection<Car>(this);
}

@Entity()
export class Car {
  @PrimaryKey({ type: 'integer' }) id!: number;
  @Property({ type: 'text' }) name!: string;
  @Property({ type: 'text', nullable: true }) colour?: string;
  @Property({ type: 'decimal' }) price!: string;
  @Property({ type: 'datetime' }) madeAt!: Date;
  @ManyToOne(() => Order, { nullable: true }) order?: Rel<Order>;
}

export const entities = [Ticket, Bug, Idea, Party, Customer, Supplier, Order, Car];
