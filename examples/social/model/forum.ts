import { Collection, type Rel } from '@mikro-orm/core';
import { Entity, Index, ManyToMany, ManyToOne, OneToMany, PrimaryKey, Property } from '@mikro-orm/decorators/legacy';
import { Field, ID, ObjectType } from 'type-graphql';
import { Membership } from './links.js';
import { Post } from './message.js';
import { Person } from './person.js';
import { Tag } from './tag.js';
import { Tagged } from './tagged.js';

@ObjectType({ implements: Tagged })
@Entity()
@Index({ properties: ['creationDate', 'id'] })
export class Forum implements Tagged {
  @Field(() => ID)
  @PrimaryKey({ type: 'bigint' })
  id!: bigint;

  @Field(() => String)
  @Property({ type: 'text' })
  title!: string;

  @Field(() => Date)
  @Property({ type: 'datetime' })
  creationDate!: Date;

  @Field(() => Person)
  @ManyToOne(() => Person, { index: true })
  moderator!: Rel<Person>;

  @Field(() => [Post])
  @OneToMany(() => Post, (post) => post.forum)
  posts = new Collection<Post>(this);

  @Field(() => [Tag])
  @ManyToMany(() => Tag)
  tags = new Collection<Tag>(this);

  @Field(() => [Person])
  @ManyToMany({ entity: () => Person, pivotEntity: () => Membership })
  members = new Collection<Person>(this);

  @Field(() => [Membership], { description: 'The same links as `members`, with the date of each.' })
  @OneToMany(() => Membership, (membership) => membership.forum)
  memberships = new Collection<Membership>(this);
}
