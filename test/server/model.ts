import 'reflect-metadata';
import { Collection } from '@mikro-orm/core';
import { Entity, ManyToOne, OneToMany, PrimaryKey, Property } from '@mikro-orm/decorators/legacy';
import { CodedError, type Context } from 'cladeql';
import { IsEmail, MinLength } from 'class-validator';
import { GraphQLError } from 'graphql';
import {
  Arg,
  Args,
  ArgsType,
  AuthorizationError,
  Authorized,
  Ctx,
  Field,
  Float,
  InputType,
  Int,
  Mutation,
  Query,
  Resolver,
} from 'type-graphql';

@Entity()
export class Author {
  @PrimaryKey({ type: 'integer' }) id!: number;
  @Property({ type: 'text' }) name!: string;
  @OneToMany(() => Post, (post) => post.author) posts = new Collection<Post>(this);
}

@Entity()
export class Post {
  @PrimaryKey({ type: 'integer' }) id!: number;
  @Property({ type: 'text' }) title!: string;
  @Property({ type: 'json', nullable: true }) details?: unknown;
  @ManyToOne(() => Author, { nullable: true }) author?: unknown;
}

@InputType()
class Signup {
  @Field(() => String) @IsEmail() email!: string;
  @Field(() => String) @MinLength(8) password!: string;
}

@ArgsType()
class Invitation {
  @Field(() => String) @IsEmail() to!: string;
}

/** Lets a test hold a request inside its resolver. */
export function latch() {
  let open!: () => void;
  const opened = new Promise<void>((resolve) => (open = resolve));
  return { open, opened };
}

export const hold = { entered: latch(), released: latch() };

export function resetHold(): void {
  Object.assign(hold, { entered: latch(), released: latch() });
}

@Resolver()
export class Extras {
  @Query(() => String, { nullable: true })
  crash(): string {
    throw Object.assign(new Error('Lost postgres://app:hunter2@db/app \u001b[2J'), { config: { key: 'hunter2' } });
  }

  @Query(() => String, { nullable: true })
  async badSql(@Ctx() { em }: Context): Promise<string> {
    return JSON.stringify(await em.execute('select secret_column from post'));
  }

  @Query(() => String, { nullable: true })
  teapot(): string {
    const http = { status: 418, headers: new Map([['x-brew', 'tea']]) };
    throw new GraphQLError('No coffee.', { extensions: { code: 'TEAPOT', pot: 7, http } });
  }

  @Query(() => String, { nullable: true })
  plain(): string {
    throw new GraphQLError('Meant for the client.');
  }

  @Query(() => String, { nullable: true })
  taken(): string {
    throw new CodedError('CONFLICT', 'It is taken.', { retryable: true, cause: new Error('hidden cause') });
  }

  @Query(() => String, { nullable: true })
  async whoami(@Ctx() context: Context): Promise<string> {
    return JSON.stringify(await context.viewer());
  }

  @Query(() => String, { nullable: true })
  note(@Ctx() context: Context & { note?: string }): string | undefined {
    return context.note;
  }

  @Query(() => Boolean)
  async held(): Promise<boolean> {
    hold.entered.open();
    await hold.released.opened;
    return true;
  }

  @Query(() => Boolean)
  async sleep(@Arg('seconds', () => Float) seconds: number, @Ctx() { em }: Context): Promise<boolean> {
    await em.execute('select pg_sleep(?)', [seconds]);
    return true;
  }

  @Query(() => Int)
  sum(@Arg('of', () => [Int]) numbers: number[]): number {
    return numbers.reduce((total, each) => total + each, 0);
  }

  @Query(() => Int)
  upTo(@Arg('first', () => Int) first: number): number {
    return first;
  }

  @Query(() => String, { nullable: true })
  denied(): string {
    throw new AuthorizationError();
  }

  @Authorized('admin')
  @Query(() => String, { nullable: true })
  forAdmins(): string {
    return 'yes';
  }

  @Authorized()
  @Query(() => String, { nullable: true })
  forMembers(): string {
    return 'yes';
  }

  @Mutation(() => Boolean)
  invite(@Args(() => Invitation) invitation: Invitation): boolean {
    return invitation instanceof Invitation;
  }

  @Mutation(() => Boolean)
  signUp(@Arg('input', () => Signup) input: Signup): boolean {
    return input.email !== '';
  }
}

export const entities = [Author, Post];

export const config = {
  entities,
  resolvers: [Extras],
  typeGraphql: { validate: true, authChecker: () => false },
  seed({ em }: Context) {
    const author = em.create(Author, { name: 'Ada' });
    for (const title of ['One', 'Two']) em.create(Post, { title, author });
  },
};
