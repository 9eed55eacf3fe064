import { Collection, PrimaryKeyProp, type Rel } from '@mikro-orm/core';
import { Entity, ManyToOne, OneToMany, PrimaryKey, Property } from '@mikro-orm/decorators/legacy';
import { Needs, Tree } from 'cladeql';
import { Arg, Field, ID, ObjectType } from 'type-graphql';
import { Post } from './post.js';

@ObjectType()
@Entity()
export class Category {
  @Field(() => ID)
  @PrimaryKey({ type: 'integer' })
  id!: number;

  @Field(() => String)
  @Property({ type: 'text', unique: true })
  slug!: string;

  /** `@Tree` adds `ancestors` and `descendants(maxDepth)`, and refuses a move that would make a cycle. */
  @Field(() => Category, { nullable: true })
  @ManyToOne(() => Category, { nullable: true })
  @Tree()
  parent?: Category | null;

  @Field(() => [Category])
  @OneToMany(() => Category, (category) => category.parent)
  children = new Collection<Category>(this);

  @Field(() => [CategoryTranslation])
  @OneToMany(() => CategoryTranslation, (translation) => translation.category)
  translations = new Collection<CategoryTranslation>(this);

  @Field(() => [Post])
  @OneToMany(() => Post, (post) => post.category)
  posts = new Collection<Post>(this);

  @Field(() => String, { description: 'The name in a language, or else in English, or else the slug.' })
  @Needs('translations')
  name(@Arg('locale', () => String, { defaultValue: 'en' }) locale: string): string {
    const nameIn = (wanted: string): string | undefined => this.translations.find((it) => it.locale === wanted)?.name;
    return nameIn(locale) ?? nameIn('en') ?? this.slug;
  }
}

/** Its key is composite: a category has one name in each language. */
@Entity()
export class CategoryTranslation {
  [PrimaryKeyProp]?: ['category', 'locale'];

  @ManyToOne(() => Category, { primary: true, deleteRule: 'cascade' })
  category!: Rel<Category>;

  @PrimaryKey({ type: 'text' })
  locale!: string;

  @Property({ type: 'text' })
  name!: string;
}
