import type { EntityManager } from '@mikro-orm/postgresql';
import { Arg, Ctx, FieldResolver, ID, Int, Mutation, Query, Resolver, Root } from 'type-graphql';
import type { NewMessage } from '../new-post.js';
import { readPlainCursor } from '../plain-cursors.js';
import { Comment, Forum, Message, Person, Post, Tag, Tagged } from './entities.js';
import { type Page, pageOf, PostCreateInput } from './types.js';

const MessagePage = pageOf(Message);
const PersonPage = pageOf(Person);
const TaggedPage = pageOf(Tagged);
const TagPage = pageOf(Tag);

const newestFirst = { creationDate: 'desc', id: 'desc' } as const;

function olderThan(cursor: string) {
  const { date, id } = readPlainCursor(cursor);
  const time = new Date(date);
  // The first condition is implied by the second, and lets the index start at the cursor.
  return { creationDate: { $lte: time }, $or: [{ creationDate: { $lt: time } }, { id: { $lt: id } }] };
}

@Resolver()
export class RootResolver {
  @Query(() => Message, { nullable: true })
  message(@Arg('id', () => ID) id: string, @Ctx('em') em: EntityManager): Promise<Message | null> {
    return em.findOne(Message, id);
  }

  @Query(() => MessagePage)
  async messages(
    @Arg('first', () => Int) limit: number,
    @Arg('after', { nullable: true }) after: string,
    @Ctx('em') em: EntityManager,
  ): Promise<Page<Message>> {
    return { nodes: await em.find(Message, olderThan(after), { orderBy: newestFirst, limit }) };
  }

  @Query(() => PersonPage)
  async people(
    @Arg('first', () => Int) limit: number,
    @Arg('after', { nullable: true }) after: string,
    @Ctx('em') em: EntityManager,
  ): Promise<Page<Person>> {
    return { nodes: await em.find(Person, { id: { $gt: readPlainCursor(after).id } }, { orderBy: { id: 1 }, limit }) };
  }

  @Query(() => TaggedPage)
  async taggedItems(
    @Arg('first', () => Int) limit: number,
    @Arg('after', { nullable: true }) after: string,
    @Ctx('em') em: EntityManager,
  ): Promise<Page<Tagged>> {
    const options = { orderBy: newestFirst, limit };
    const pages = await Promise.all([
      em.find(Message, olderThan(after), options),
      em.find(Forum, olderThan(after), options),
    ]);
    const merged = pages.flat().sort((a, b) => b.creationDate.getTime() - a.creationDate.getTime());
    return { nodes: merged.slice(0, limit) };
  }

  @Mutation(() => Post)
  async createPost(@Arg('input') input: PostCreateInput, @Ctx('em') em: EntityManager): Promise<Post> {
    const data = ({ creator, country, ...scalars }: NewMessage) => ({
      ...scalars,
      creator: creator.connect.id,
      countryId: country.connect.id,
    });
    const { forum, tags, replies, ...message } = input;
    const tagIds = tags.connect.map(({ id }) => id);
    return em.transactional(async (transaction) => {
      const post = transaction.create(Post, { ...data(message), forum: forum.connect.id });
      post.tags.set(await transaction.find(Tag, tagIds));
      // One flush cannot insert a row together with a required reference to it from the same table.
      await transaction.flush();
      for (const reply of replies.create) transaction.create(Comment, { ...data(reply), replyOf: post });
      return post;
    });
  }
}

// MikroORM's dataloader loads whole collections, so a limit for each parent can only be applied afterwards.

@Resolver(() => Person)
export class PersonResolver {
  @FieldResolver(() => MessagePage)
  async messages(@Root() person: Person, @Arg('first', () => Int) first: number): Promise<Page<Message>> {
    return { nodes: (await person.messages.loadItems({ orderBy: newestFirst })).slice(0, first) };
  }
}

@Resolver(() => Message)
export class MessageResolver {
  @FieldResolver(() => Person)
  creator(@Root() message: Message): Promise<Person | null> {
    return message.creator.load();
  }

  @FieldResolver(() => TagPage)
  async tags(@Root() message: Message): Promise<Page<Tag>> {
    return { nodes: await message.tags.loadItems() };
  }

  @FieldResolver(() => MessagePage)
  async replies(@Root() message: Message, @Arg('first', () => Int) first: number): Promise<Page<Message>> {
    const replies = await message.replies.loadItems({ orderBy: { creationDate: 'asc', id: 'asc' } });
    return { nodes: replies.slice(0, first) };
  }
}

@Resolver(() => Post)
export class PostResolver {
  @FieldResolver(() => Forum)
  forum(@Root() post: Post): Promise<Forum | null> {
    return post.forum.load();
  }
}

@Resolver(() => Comment)
export class CommentResolver {
  @FieldResolver(() => Message)
  replyOf(@Root() comment: Comment): Promise<Message | null> {
    return comment.replyOf.load();
  }
}
