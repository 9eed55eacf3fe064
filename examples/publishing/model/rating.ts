import type { Rel } from '@mikro-orm/core';
import { Entity, ManyToOne, PrimaryKey, Property } from '@mikro-orm/decorators/legacy';
import { Max, Min } from 'class-validator';
import { Author } from './author.js';
import { Blog } from './blog.js';
import { Post } from './post.js';

@Entity()
export class Rating {
  @PrimaryKey({ type: 'integer' })
  id!: number;

  @Property({ type: 'integer' })
  @Min(1)
  @Max(5)
  stars!: number;

  /** Points into either table. The API types it with a generated union, `RatingSubject`. */
  @ManyToOne(() => [Post, Blog], { deleteRule: 'cascade' })
  subject!: Rel<Post> | Rel<Blog>;

  @ManyToOne(() => Author)
  author!: Rel<Author>;
}
