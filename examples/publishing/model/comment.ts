import type { Opt, Rel } from '@mikro-orm/core';
import { Entity, ManyToOne, PrimaryKey, Property } from '@mikro-orm/decorators/legacy';
import { Length } from 'class-validator';
import { Field, ID, ObjectType } from 'type-graphql';
import { Author } from './author.js';
import { Contribution } from './interfaces.js';
import { Post } from './post.js';

@ObjectType({ implements: Contribution })
@Entity()
export class Comment implements Contribution {
  @Field(() => ID)
  @PrimaryKey({ type: 'integer' })
  id!: number;

  @Field(() => String)
  @Property({ type: 'text' })
  @Length(1, 2000)
  text!: string;

  /** An interface's field may have another column name in each table. */
  @Field(() => Date)
  @Property({ type: 'datetime', fieldName: 'written_at', defaultRaw: 'now()' })
  createdAt!: Opt<Date>;

  @Field(() => Post)
  @ManyToOne(() => Post, { deleteRule: 'cascade' })
  post!: Rel<Post>;

  @Field(() => Author)
  @ManyToOne(() => Author)
  author!: Rel<Author>;
}
