import { Field, ID, InterfaceType } from 'type-graphql';
import { Tag } from './tag.js';

// These interfaces have no table. Each gets a root list that the database merges from its implementations' tables.

@InterfaceType({ description: 'Anything that a reader can find by its title.' })
export abstract class Searchable {
  @Field(() => ID)
  readonly id!: number;

  @Field(() => String)
  readonly title!: string;
}

@InterfaceType({ description: 'Anything that carries tags.' })
export abstract class Taggable {
  @Field(() => String)
  readonly title!: string;

  @Field(() => [Tag])
  readonly tags!: Iterable<Tag>;
}

@InterfaceType({ description: 'Anything that an author wrote.' })
export abstract class Contribution {
  @Field(() => Date)
  readonly createdAt!: Date;
}
