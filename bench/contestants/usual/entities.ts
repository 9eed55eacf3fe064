// The tables that the workloads touch, mapped the way this stack is: each class is an entity and a GraphQL type.
import { BigIntType, Collection, type Ref } from '@mikro-orm/core';
import { Entity, ManyToMany, ManyToOne, OneToMany, PrimaryKey, Property } from '@mikro-orm/decorators/legacy';
import { Field, ID, InterfaceType, ObjectType } from 'type-graphql';

const resolveType = (entity: object): string => entity.constructor.name;

@ObjectType()
@Entity()
export class Tag {
  @PrimaryKey({ type: new BigIntType('string') }) id!: string;
  @Field() @Property() name!: string;
}

@ObjectType()
@Entity()
export class Person {
  @Field(() => ID) @PrimaryKey({ type: new BigIntType('string') }) id!: string;
  @Field() @Property() firstName!: string;
  @Field() @Property() lastName!: string;
  @OneToMany(() => Message, 'creator') messages = new Collection<Message>(this);
}

@InterfaceType({ resolveType })
export abstract class Tagged {
  @Field(() => ID) id!: string;
  @Field() creationDate!: Date;
}

@ObjectType({ implements: Tagged })
@Entity()
export class Forum {
  @PrimaryKey({ type: new BigIntType('string') }) id!: string;
  @Property() creationDate!: Date;
  @Field() @Property() title!: string;
}

@InterfaceType({ implements: Tagged, resolveType })
@Entity({ abstract: true, discriminatorColumn: 'type' })
export abstract class Message {
  @PrimaryKey({ type: new BigIntType('string') }) id!: string;
  @Property() creationDate!: Date;
  @Property() locationIp!: string;
  @Property() browserUsed!: string;
  @Property({ type: new BigIntType('string') }) countryId!: string;
  @Field({ nullable: true }) @Property({ nullable: true }) content?: string;
  @Field() @Property() length!: number;
  @ManyToOne(() => Person, { ref: true }) creator!: Ref<Person>;
  @ManyToMany(() => Tag) tags = new Collection<Tag>(this);
  @OneToMany(() => Comment, 'replyOf') replies = new Collection<Comment>(this);
}

@ObjectType({ implements: [Message, Tagged] })
@Entity({ discriminatorValue: 'post' })
export class Post extends Message {
  @Field({ nullable: true }) @Property({ nullable: true }) imageFile?: string;
  @ManyToOne(() => Forum, { ref: true }) forum!: Ref<Forum>;
}

@ObjectType({ implements: [Message, Tagged] })
@Entity({ discriminatorValue: 'comment' })
export class Comment extends Message {
  @ManyToOne(() => Message, { ref: true }) replyOf!: Ref<Message>;
}
