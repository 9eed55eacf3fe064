import { setImmediate } from 'node:timers/promises';
import { Batched, CodedError, type Context } from 'cladeql';
import type { GraphQLResolveInfo } from 'graphql';
import { responsePathAsArray } from 'graphql';
import { Arg, Ctx, FieldResolver, ID, Info, Int, Query, Resolver, Root } from 'type-graphql';
import {
  Article,
  Blog,
  Company,
  entities,
  IPost,
  Member,
  Moderator,
  Named,
  Outcome,
  Plan,
  Problem,
  Readable,
  RssBlog,
  SecretEpisode,
  Trust,
  Welcome,
} from './declared.js';

/** How many parents each call of the batch field had. */
export const batches: number[] = [];

const problem = (name: string) => Object.assign(new Problem(), { name });

function counting(type: typeof Member | typeof Blog, name: string) {
  @Resolver(() => type)
  abstract class Counting {
    @FieldResolver(() => Int)
    nameLength(@Root('name') text: string) {
      return text.length;
    }

    @Query(() => Int, { name })
    count(@Ctx() { repository }: Context) {
      return repository<object>(type).count();
    }
  }
  return Counting;
}

@Resolver(() => Member)
export class MemberResolver extends counting(Member, 'memberCount') {
  @Query(() => Member, { nullable: true })
  reference(@Arg('id', () => Int) id: number, @Ctx() { em }: Context) {
    return em.getReference(Member, id);
  }

  @Query(() => [Member])
  found(@Arg('plan', () => Plan, { nullable: true }) plan: Plan | undefined, @Ctx() { em }: Context) {
    return em.find(Member, plan ? { plan } : {}, { orderBy: { id: 'asc' } });
  }

  @Query(() => Member)
  async renamed(@Ctx() { em }: Context) {
    return Object.assign(await em.findOneOrFail(Member, 1), { name: 'Unsaved' });
  }

  @Query(() => [Outcome])
  outcomes(@Ctx() { em }: Context) {
    return [em.getReference(Member, 2), problem('Late'), em.findOne(Member, 1)];
  }

  @Query(() => [Named])
  named(@Ctx() { em }: Context) {
    return [problem('Lost'), em.getReference(Blog, 2), em.getReference(Member, 1)];
  }

  @Query(() => Welcome)
  async welcome(@Ctx() { em, repository }: Context): Promise<Welcome> {
    const blogs = await repository(Blog).find();
    return { greeting: 'Hello', member: em.getReference(Member, 2), shelves: [blogs, blogs.slice(1)] };
  }

  @FieldResolver(() => Boolean)
  isInstance(@Root() member: Member) {
    return member instanceof Member && member.password === 'hunter2';
  }

  @FieldResolver(() => Int)
  @Batched()
  position(@Root() members: Member[], @Arg('from', () => Int, { defaultValue: 0 }) from: number) {
    batches.push(members.length);
    return members.map(({ id }) => id + from);
  }

  @FieldResolver(() => Company, { nullable: true })
  async employer(@Root() member: Member) {
    for (let wait = member.id % 3; wait > 0; wait--) await setImmediate();
    return member.company;
  }

  @FieldResolver(() => Boolean)
  async isFollowing(@Root() member: Member, @Arg('blog', () => ID) id: string, @Ctx() { repository }: Context) {
    const blog = await repository(Blog).findById(id);
    return !!blog && repository(Member).contains(member, 'follows', blog);
  }

  // These fail for the member with a given id, each in another way.

  @FieldResolver(() => String, { nullable: true })
  throwing(@Root() { id }: Member, @Arg('on', () => Int) on: number) {
    if (id === on) throw new CodedError('CONFLICT', `Not ${id}.`);
    return 'fine';
  }

  @FieldResolver(() => String)
  async rejecting(@Root() { id }: Member, @Arg('on', () => Int) on: number) {
    await setImmediate();
    if (id === on) throw new Error(`Never ${id}.`);
    return 'fine';
  }

  @FieldResolver(() => Int)
  missing(@Root() { id }: Member, @Arg('on', () => Int) on: number) {
    return id === on ? null : id;
  }

  @FieldResolver(() => Int, { nullable: true })
  unfit(@Root() { id }: Member, @Arg('on', () => Int) on: number) {
    return id === on ? 'many' : id;
  }

  @FieldResolver(() => [Int], { nullable: 'items' })
  patchy(@Root() { id }: Member, @Arg('on', () => Int) on: number) {
    return [1, id === on ? Promise.reject(new Error('Torn.')) : Promise.resolve(2), null];
  }

  @FieldResolver(() => [Int], { nullable: true })
  unlisted(@Root() { id }: Member, @Arg('on', () => Int) on: number) {
    return id === on ? 7 : new Set([id]);
  }

  @FieldResolver(() => String, { nullable: true })
  odd(@Root() { id }: Member, @Arg('on', () => Int) on: number) {
    if (id === on) throw { reason: 'no error' };
    return 'fine';
  }

  @FieldResolver(() => Outcome, { nullable: true })
  outcome(@Root() member: Member, @Arg('on', () => Int) on: number) {
    return member.id === on ? { neither: true } : member.id % 2 ? member : problem('Even');
  }

  @FieldResolver(() => String)
  where(@Info() { path, parentType, returnType, fieldNodes }: GraphQLResolveInfo) {
    return [responsePathAsArray(path).join('.'), path.typename, parentType, returnType, fieldNodes.length].join(' ');
  }
}

@Resolver(() => IPost)
export class PostResolver {
  @FieldResolver(() => String)
  initial(@Root() post: IPost) {
    return `${post.title.charAt(0)} of ${post.constructor === Article ? 'an article' : 'something else'}`;
  }
}

@Resolver(() => Blog)
export class BlogResolver extends counting(Blog, 'blogCount') {
  @FieldResolver(() => [IPost])
  allPosts(@Root() blog: Blog) {
    return blog.posts;
  }

  @Query(() => [Blog])
  rawBlogs(@Ctx() { em }: Context) {
    return em.execute('select id, upper(name) as name from blog order by id');
  }

  @Query(() => Article)
  preview(@Ctx() { em }: Context) {
    return Object.assign(new Article(), { title: 'Draft', blog: em.getReference(Blog, 2) });
  }

  @Query(() => Blog)
  wrapped(@Ctx() { em }: Context) {
    return em.getReference(Blog, 2, { wrapped: true });
  }
}

export const config = { entities, resolvers: [MemberResolver, PostResolver, BlogResolver], types: [Readable] };

export async function fill({ em }: Context) {
  const group = em.create(Company, { id: 1, name: 'Group', motto: 'Onward' });
  const company = em.create(Company, { id: 2, name: 'Branch', motto: 'Here', parent: group });
  const blog = em.create(Blog, { id: 1, name: 'Notes' });
  const feed = em.create(RssBlog, { id: 2, name: 'Wire' });
  const member = (id: number, name: string, others: object) =>
    ({
      id,
      name,
      nick: name.toLowerCase(),
      password: 'hunter2',
      plan: Plan.Free,
      trust: Trust.Low,
      ...others,
    }) as never;
  em.create(Member, member(1, 'Ann', { company, feed, follows: [blog, feed] }));
  em.create(
    Moderator,
    member(2, 'Bob', { company: group, follows: [feed], bans: 3, plan: Plan.PaidYearly, trust: Trust.High }),
  );
  em.create(Member, member(3, 'Cy', {}));
  em.create(Article, { id: 1, title: 'Moths', blog });
  em.create(Article, { id: 2, title: 'Bees', blog: feed });
  em.persist(Object.assign(new SecretEpisode('Crows', 120), { id: 1 }));
  await em.flush();
}
