import { type ClassType, Field, ID, InputType, Int, ObjectType } from 'type-graphql';
import type { NewMessage, NewPost } from '../new-post.js';

export interface Page<T> {
  nodes: T[];
}

export function pageOf(type: { name: string }): ClassType {
  @ObjectType(`${type.name}Page`)
  class PageType {
    @Field(() => [type]) nodes!: unknown[];
  }
  return PageType;
}

@InputType()
class Key {
  @Field(() => ID) id!: string;
}

@InputType()
class ToOne {
  @Field() connect!: Key;
}

@InputType()
class ToMany {
  @Field(() => [Key]) connect!: Key[];
}

@InputType()
class MessageInput implements NewMessage {
  @Field() creationDate!: Date;
  @Field() locationIp!: string;
  @Field() browserUsed!: string;
  @Field() content!: string;
  @Field(() => Int) length!: number;
  @Field() creator!: ToOne;
  @Field() country!: ToOne;
}

@InputType()
class Replies {
  @Field(() => [MessageInput]) create!: MessageInput[];
}

@InputType()
export class PostCreateInput extends MessageInput implements NewPost {
  @Field() forum!: ToOne;
  @Field() tags!: ToMany;
  @Field() replies!: Replies;
}
