import { Collection, type Rel } from '@mikro-orm/core';
import { Entity, Index, ManyToMany, ManyToOne, OneToMany, PrimaryKey, Property } from '@mikro-orm/decorators/legacy';
import { Tree } from 'cladeql';
import { Field, ID, Int, InterfaceType, ObjectType } from 'type-graphql';
import { Forum } from './forum.js';
import { Like } from './links.js';
import { Person } from './person.js';
import { Country } from './place.js';
import { Tag } from './tag.js';
import { Tagged } from './tagged.js';

// Messages are listed by date, and the key breaks ties, so each index ends with those two.

@InterfaceType({ implements: Tagged })
@Entity({ abstract: true, discriminatorColumn: 'type' })
@Index({ properties: ['creationDate', 'id'] })
@Index({ properties: ['creator', 'creationDate', 'id'] })
export abstract class Message implements Tagged {
  @Field(() => ID)
  @PrimaryKey({ type: 'bigint' })
  id!: bigint;

  @Field(() => Date)
  @Property({ type: 'datetime' })
  creationDate!: Date;

  @Field(() => String)
  @Property({ type: 'text' })
  locationIp!: string;

  @Field(() => String)
  @Property({ type: 'text' })
  browserUsed!: string;

  @Field(() => String, { nullable: true, description: 'Null for a post that is an image.' })
  @Property({ type: 'text', nullable: true })
  content?: string | null;

  @Field(() => Int)
  @Property({ type: 'integer' })
  length!: number;

  @Field(() => Person)
  @ManyToOne(() => Person)
  creator!: Rel<Person>;

  @Field(() => Country)
  @ManyToOne(() => Country)
  country!: Rel<Country>;

  @Field(() => [Tag])
  @ManyToMany(() => Tag)
  tags = new Collection<Tag>(this);

  @Field(() => [Comment])
  @OneToMany(() => Comment, (comment) => comment.replyOf)
  replies = new Collection<Comment>(this);

  @Field(() => [Like])
  @OneToMany(() => Like, (like) => like.message)
  likes = new Collection<Like>(this);
}

@ObjectType({ implements: Message })
@Entity({ discriminatorValue: 'post' })
@Index({ properties: ['forum', 'creationDate', 'id'] })
export class Post extends Message {
  @Field(() => String, { nullable: true })
  @Property({ type: 'text', nullable: true })
  imageFile?: string | null;

  @Field(() => String, { nullable: true })
  @Property({ type: 'text', nullable: true })
  language?: string | null;

  @Field(() => Forum)
  @ManyToOne(() => Forum)
  forum!: Rel<Forum>;
}

@ObjectType({ implements: Message })
@Entity({ discriminatorValue: 'comment' })
@Index({ properties: ['replyOf', 'creationDate', 'id'] })
export class Comment extends Message {
  /** A tree of mixed types: a post is the root of each thread. */
  @Field(() => Message)
  @ManyToOne(() => Message, { deleteRule: 'cascade' })
  @Tree()
  replyOf!: Message;
}
