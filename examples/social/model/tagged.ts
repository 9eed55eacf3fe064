import { Field, ID, InterfaceType } from 'type-graphql';
import { Tag } from './tag.js';

@InterfaceType({ description: 'Messages and forums, which are in separate tables.' })
export abstract class Tagged {
  @Field(() => ID)
  readonly id!: bigint;

  @Field(() => Date)
  readonly creationDate!: Date;

  @Field(() => [Tag])
  readonly tags!: Iterable<Tag>;
}
