import { Collection, type Rel } from '@mikro-orm/core';
import { Entity, ManyToOne, OneToMany, PrimaryKey, Property } from '@mikro-orm/decorators/legacy';

@Entity()
export class Author {
  @PrimaryKey({ type: 'integer' })
  id!: number;

  @Property({ type: 'text', unique: true })
  name!: string;

  @OneToMany(() => Post, (post) => post.author)
  posts = new Collection<Post>(this);
}

/** An abstract class becomes a GraphQL interface, and its subclasses the types that implement it. */
@Entity({ abstract: true, discriminatorColumn: 'kind' })
export abstract class Post {
  @PrimaryKey({ type: 'integer' })
  id!: number;

  @Property({ type: 'text' })
  title!: string;

  @ManyToOne(() => Author)
  author!: Rel<Author>;
}

@Entity({ discriminatorValue: 'article' })
export class Article extends Post {
  @Property({ type: 'text' })
  body!: string;
}

@Entity({ discriminatorValue: 'video' })
export class Video extends Post {
  @Property({ type: 'integer' })
  seconds!: number;
}
