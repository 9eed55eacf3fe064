import { Collection, type Rel } from '@mikro-orm/core';
import { Entity, ManyToMany, ManyToOne, OneToMany, PrimaryKey, Property } from '@mikro-orm/decorators/legacy';
import { Restrict } from 'cladeql';
import { Field, ID, ObjectType } from 'type-graphql';
import { Searchable, Taggable } from './interfaces.js';
import { PageModule } from './page-module.js';
import { Article, Post, Video } from './post.js';
import { Tag } from './tag.js';

@ObjectType({ implements: [Searchable, Taggable] })
@Entity()
export class Page implements Searchable, Taggable {
  @Field(() => ID)
  @PrimaryKey({ type: 'integer' })
  id!: number;

  @Field(() => String)
  @Property({ type: 'text', unique: true })
  slug!: string;

  @Field(() => String)
  @Property({ type: 'text', index: true })
  title!: string;

  @Field(() => Post, { nullable: true, description: 'An article or a video: a page has no player for podcasts.' })
  @ManyToOne(() => Post, { nullable: true })
  @Restrict(() => [Article, Video])
  featured?: Rel<Post> | null;

  @Field(() => [PageModule])
  @OneToMany(() => PageModule, (module) => module.page, { orderBy: { position: 'asc' }, orphanRemoval: true })
  modules = new Collection<PageModule>(this);

  @Field(() => [Tag])
  @ManyToMany({ entity: () => Tag, pivotTable: 'tagging', discriminator: 'taggable' })
  tags = new Collection<Tag>(this);
}
