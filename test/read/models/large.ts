import 'reflect-metadata';
import { Collection, type Rel } from '@mikro-orm/core';
import { Entity, Index, ManyToOne, OneToMany, PrimaryKey, Property } from '@mikro-orm/decorators/legacy';
import { Field, ID, InterfaceType, ObjectType } from 'type-graphql';

@InterfaceType()
export abstract class Dated {
  @Field(() => Date) at!: Date;
  @Field(() => Date, { nullable: true }) seenAt?: Date;
}

@ObjectType({ implements: Dated })
@Entity()
@Index({ properties: ['at', 'id'] })
@Index({ properties: ['seenAt', 'id'] })
export class Thread {
  @Field(() => ID) @PrimaryKey({ type: 'integer' }) id!: number;
  @Property({ type: 'datetime' }) at!: Date;
  @Property({ type: 'datetime', nullable: true }) seenAt?: Date;
  @Field(() => [Reply]) @OneToMany(() => Reply, 'thread') replies = new Collection<Reply>(this);
}

@ObjectType({ implements: Dated })
@Entity()
@Index({ properties: ['at', 'id'] })
@Index({ properties: ['seenAt', 'id'] })
@Index({ properties: ['thread', 'id'] })
export class Reply {
  @PrimaryKey({ type: 'bigint' }) id!: bigint;
  @Property({ type: 'datetime', fieldName: 'sent' }) at!: Date;
  @Property({ type: 'datetime', nullable: true }) seenAt?: Date;
  @ManyToOne(() => Thread) thread!: Rel<Thread>;
}

/** Its indexes lack the key, which is enough while few rows tie. */
@ObjectType({ implements: Dated })
@Entity({ discriminatorColumn: 'kind' })
@Index({ properties: ['seenAt', 'id'] })
export class Event {
  @PrimaryKey({ type: 'integer' }) id!: number;
  @Property({ type: 'datetime', index: true }) at!: Date;
  @Property({ type: 'datetime', nullable: true }) seenAt?: Date;
}

@Entity()
export class Alarm extends Event {}

export const entities = [Thread, Reply, Event, Alarm];
