import { Entity, PrimaryKey, Property } from '@mikro-orm/decorators/legacy';
import { Gathers } from 'cladeql';
import { Matches } from 'class-validator';
import { Taggable } from './interfaces.js';

/** A plain entity: with no TypeGraphQL decorator, every property is in the API. */
@Entity()
export class Tag {
  @PrimaryKey({ type: 'integer' })
  id!: number;

  /** Unique, so the API has `tagByName` and `connect: { name }`. */
  @Property({ type: 'text', unique: true })
  @Matches(/^[a-z0-9-]+$/, { message: 'a tag is made of lower-case letters, digits and hyphens' })
  name!: string;

  /** One mixed list of the posts, blogs and pages whose `tags` hold this tag. */
  @Gathers(() => Taggable, 'tags')
  readonly tagged?: Iterable<Taggable>;
}
