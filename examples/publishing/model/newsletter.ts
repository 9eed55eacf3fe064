import { randomUUID } from 'node:crypto';
import type { Opt, Rel } from '@mikro-orm/core';
import { Entity, ManyToOne, PrimaryKey, Property } from '@mikro-orm/decorators/legacy';
import { ServedAs } from 'cladeql';
import { Field, ID, ObjectType } from 'type-graphql';
import { Blog } from './blog.js';

/** All that clients, and the rest of the code, know of a newsletter. */
@ObjectType()
export abstract class Newsletter {
  @Field(() => ID)
  readonly id!: number;

  @Field(() => String)
  readonly name!: string;

  @Field(() => Blog)
  readonly blog!: Rel<Blog>;
}

/** The implementation. Neither its name nor its token appears in the schema or in an error. */
@ServedAs(() => Newsletter)
@Entity()
export class MailingList implements Newsletter {
  @PrimaryKey({ type: 'integer' })
  id!: number;

  @Property({ type: 'text' })
  name!: string;

  @ManyToOne(() => Blog, { deleteRule: 'cascade' })
  blog!: Rel<Blog>;

  @Property({ type: 'uuid' })
  deliveryToken: Opt<string> = randomUUID();
}
