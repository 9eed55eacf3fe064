import { Collection, type Opt, type Rel } from '@mikro-orm/core';
import { Entity, Index, ManyToMany, ManyToOne, OneToMany, PrimaryKey, Property } from '@mikro-orm/decorators/legacy';
import { Length, Min } from 'class-validator';
import { Field, ID, Int, InterfaceType, ObjectType } from 'type-graphql';
import { Author } from './author.js';
import { Blog } from './blog.js';
import { Category } from './category.js';
import { Comment } from './comment.js';
import { Contribution, Searchable, Taggable } from './interfaces.js';
import { Rating } from './rating.js';
import { Tag } from './tag.js';

// One table holds the whole hierarchy. Abstract classes are interfaces in the API, and the others object types:
//
//   Post ─┬─ Article
//         └─ Recording ─┬─ Video
//                       └─ Podcast

@InterfaceType({ implements: [Searchable, Taggable, Contribution] })
@Entity({ abstract: true, discriminatorColumn: 'kind' })
@Index({ properties: ['publishedAt', 'id'] })
export abstract class Post implements Searchable, Taggable, Contribution {
  @Field(() => ID)
  @PrimaryKey({ type: 'integer' })
  id!: number;

  @Field(() => String)
  @Property({ type: 'text', index: true })
  @Length(1, 120)
  title!: string;

  @Field(() => Date)
  @Property({ type: 'datetime', defaultRaw: 'now()' })
  createdAt!: Opt<Date>;

  @Field(() => Date, { nullable: true, description: 'Null for a draft.' })
  @Property({ type: 'datetime', nullable: true })
  publishedAt?: Date | null;

  @Field(() => Int, { description: 'Send it with an update to be told of a conflicting edit.' })
  @Property({ type: 'integer', version: true })
  version!: Opt<number>;

  @Field(() => Blog)
  @ManyToOne(() => Blog, { deleteRule: 'cascade' })
  blog!: Rel<Blog>;

  @Field(() => Author)
  @ManyToOne(() => Author)
  author!: Rel<Author>;

  @Field(() => Category, { nullable: true })
  @ManyToOne(() => Category, { nullable: true })
  category?: Rel<Category> | null;

  /** Posts, blogs and pages share this pivot table; `taggable_type` tells their links apart. */
  @Field(() => [Tag])
  @ManyToMany({ entity: () => Tag, pivotTable: 'tagging', discriminator: 'taggable' })
  tags = new Collection<Tag>(this);

  @Field(() => [Comment])
  @OneToMany(() => Comment, (comment) => comment.post)
  comments = new Collection<Comment>(this);

  @Field(() => [Rating])
  @OneToMany(() => Rating, (rating) => rating.subject)
  ratings = new Collection<Rating>(this);
}

@ObjectType({ implements: Post })
@Entity({ discriminatorValue: 'article' })
export class Article extends Post {
  @Field(() => String)
  @Property({ type: 'text' })
  body!: string;
}

@InterfaceType({ implements: Post, description: 'A post that is played rather than read.' })
@Entity({ abstract: true })
export abstract class Recording extends Post {
  @Field(() => Int)
  @Property({ type: 'integer' })
  @Min(1)
  seconds!: number;
}

@ObjectType({ implements: Recording })
@Entity({ discriminatorValue: 'video' })
export class Video extends Recording {
  @Field(() => String, { nullable: true })
  @Property({ type: 'text', nullable: true })
  resolution?: string | null;
}

@ObjectType({ implements: Recording })
@Entity({ discriminatorValue: 'podcast' })
export class Podcast extends Recording {
  @Field(() => Int)
  @Property({ type: 'integer' })
  @Min(1)
  episode!: number;
}
