import { Collection, type Rel } from '@mikro-orm/core';
import { Entity, ManyToMany, ManyToOne, OneToMany, PrimaryKey, Property } from '@mikro-orm/decorators/legacy';
import { IsUrl, Length } from 'class-validator';
import { Field, ID, ObjectType } from 'type-graphql';
import { Author } from './author.js';
import { Searchable, Taggable } from './interfaces.js';
import { Post } from './post.js';
import { Rating } from './rating.js';
import { Tag } from './tag.js';

/** Concrete and with a subclass, so the API has the object type `Blog` and the interface `AnyBlog` for the family. */
@ObjectType({ implements: [Searchable, Taggable] })
@Entity({ discriminatorColumn: 'kind', discriminatorValue: 'blog' })
export class Blog implements Searchable, Taggable {
  @Field(() => ID)
  @PrimaryKey({ type: 'integer' })
  id!: number;

  @Field(() => String)
  @Property({ type: 'text', unique: true })
  slug!: string;

  @Field(() => String)
  @Property({ type: 'text', index: true })
  @Length(1, 120)
  title!: string;

  @Field(() => Author, { nullable: true })
  @ManyToOne(() => Author, { nullable: true })
  owner?: Rel<Author> | null;

  @Field(() => [Post])
  @OneToMany(() => Post, (post) => post.blog)
  posts = new Collection<Post>(this);

  @Field(() => [Tag])
  @ManyToMany({ entity: () => Tag, pivotTable: 'tagging', discriminator: 'taggable' })
  tags = new Collection<Tag>(this);

  @Field(() => [Rating])
  @OneToMany(() => Rating, (rating) => rating.subject)
  ratings = new Collection<Rating>(this);
}

@ObjectType({ description: 'A blog that also publishes a feed.' })
@Entity({ discriminatorValue: 'rss' })
export class RssBlog extends Blog {
  @Field(() => String)
  @Property({ type: 'text' })
  @IsUrl()
  feedUrl!: string;
}
