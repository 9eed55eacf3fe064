import 'reflect-metadata';
import { Collection, type Rel } from '@mikro-orm/core';
import {
  Entity,
  Enum,
  ManyToMany,
  ManyToOne,
  OneToMany,
  OnLoad,
  PrimaryKey,
  Property,
} from '@mikro-orm/decorators/legacy';
import { Needs, ServedAs } from 'cladeql';
import {
  Arg,
  createUnionType,
  Field,
  ID,
  Int,
  InterfaceType,
  type MiddlewareFn,
  ObjectType,
  registerEnumType,
  UseMiddleware,
} from 'type-graphql';

export enum Plan {
  Free = 'free',
  PaidYearly = 'paid-yearly',
}
registerEnumType(Plan, { name: 'Plan', valuesConfig: { Free: { description: 'Costs nothing.' } } });

export enum Trust {
  Low,
  High,
}
registerEnumType(Trust, { name: 'Trust' });

/** The fields that `noted` has run around. */
export const noticed: string[] = [];
const noted: MiddlewareFn = ({ info }, next) => {
  noticed.push(info.fieldName);
  return next();
};
const shouted: MiddlewareFn = async (_, next) => String(await next()).toUpperCase();

/** Entities and a plain type implement it. */
@InterfaceType()
export abstract class Named {
  @Field(() => String) name!: string;
}

@InterfaceType()
export abstract class IPost {
  @Field(() => String) title!: string;
}

@InterfaceType()
export abstract class IBlog {
  @Field(() => String) name!: string;
  @Field(() => [IPost]) posts!: Iterable<IPost>;
}

@ObjectType('Firm', { description: 'An employer.' })
@Entity()
export class Company {
  @Field(() => ID) @PrimaryKey({ type: 'integer' }) id!: number;
  @Field(() => String, { name: 'tradeName' }) @Property({ type: 'text', unique: true }) name!: string;
  @Property({ type: 'text', lazy: true }) motto!: string;
  @ManyToOne(() => Company, { nullable: true }) parent?: Company;
}

@ObjectType({ implements: Named })
@Entity({ discriminatorColumn: 'kind' })
export class Member {
  @Field(() => ID) @PrimaryKey({ type: 'integer' }) id!: number;
  @Field(() => String) @Property({ type: 'text' }) name!: string;
  @Field(() => String, { deprecationReason: 'Use name.' })
  @UseMiddleware(shouted)
  @Property({ type: 'text' })
  nick!: string;
  @Field(() => Plan) @Enum(() => Plan) plan!: Plan;
  @Field(() => Trust) @Enum(() => Trust) trust!: Trust;
  @Property({ type: 'text' }) password!: string;
  @Field(() => Company, { nullable: true }) @ManyToOne(() => Company, { nullable: true }) company?: Company;
  @Field(() => IBlog, { nullable: true })
  @UseMiddleware(noted)
  @ManyToOne(() => RssBlog, { nullable: true })
  feed?: Rel<RssBlog>;
  @Field(() => [IBlog]) @UseMiddleware(noted) @ManyToMany(() => Blog) follows = new Collection<Blog>(this);
  @Field(() => Boolean) wasLoaded!: boolean;

  @OnLoad()
  noteLoad() {
    this.wasLoaded = true;
  }

  @Field(() => String, { nullable: true })
  @Needs('company.parent.motto')
  get groupMotto() {
    return this.company?.parent?.motto;
  }

  @Field(() => Int)
  @Needs('follows')
  followed(@Arg('startingWith', () => String, { defaultValue: '' }) start: string): number {
    return this.follows.filter((blog) => blog.name.startsWith(start)).length;
  }
}

@ObjectType()
@Entity()
export class Moderator extends Member {
  @Field(() => Int) @Property({ type: 'integer' }) bans!: number;
}

@ObjectType({ implements: [IBlog, Named] })
@Entity({ discriminatorColumn: 'kind' })
export class Blog {
  @Field(() => ID) @PrimaryKey({ type: 'integer' }) id!: number;
  @Field(() => String) @Property({ type: 'text' }) name!: string;
  @Field(() => [Article]) @OneToMany(() => Article, 'blog') posts = new Collection<Article>(this);
}

@Entity()
export class RssBlog extends Blog {}

@ObjectType({ implements: IPost })
@Entity()
export class Article {
  @Field(() => ID) @PrimaryKey({ type: 'integer' }) id!: number;
  @Field(() => String) @Property({ type: 'text' }) title!: string;
  @Field(() => Blog) @ManyToOne(() => Blog) blog!: Blog;
}

@ObjectType({ implements: IPost })
export abstract class Podcast {
  @Field(() => ID) id!: number;
  @Field(() => String) title!: string;
  @Field(() => Int) minutes!: number;
}

/** Internal, and it can only be made through its constructor. */
@ServedAs(() => Podcast)
@Entity({ tableName: 'podcast' })
export class SecretEpisode {
  @PrimaryKey({ type: 'integer' }) id!: number;
  @Property({ type: 'text' }) title: string;
  @Property({ type: 'integer' }) private readonly secretSeconds: number;

  constructor(title: string, seconds: number) {
    if (!title) throw new Error('It needs a title.');
    this.title = title;
    this.secretSeconds = seconds;
  }

  get minutes(): number {
    return this.secretSeconds / 60;
  }
}

@ObjectType({ implements: Named })
export class Problem {
  @Field(() => String) name!: string;
}

export const Outcome = createUnionType({ name: 'Outcome', types: () => [Member, Problem] as const });
export const Readable = createUnionType({ name: 'Readable', types: () => [Blog, Podcast] as const });

@ObjectType()
export class Welcome {
  @Field(() => String) greeting!: string;
  @Field(() => Member) member!: Member;
  @Field(() => [[Blog]]) shelves!: Blog[][];
}

export const entities = [Company, Member, Moderator, Blog, RssBlog, Article, SecretEpisode];
