import { EventEmitter, on } from 'node:events';
import { Collection } from '@mikro-orm/core';
import { Entity, Filter, Formula, ManyToMany, ManyToOne, PrimaryKey, Property } from '@mikro-orm/decorators/legacy';
import { CodedError, type Config, type Context } from 'cladeql';
import { Arg, Ctx, Field, ID, InterfaceType, Mutation, Resolver, Root, Subscription } from 'type-graphql';

/** New classes for each call, as each server's process has its own. */
export function newsroom() {
  @InterfaceType()
  abstract class Titled {
    @Field(() => ID) id!: number;
    @Field(() => String) title!: string;
  }

  @Entity()
  class Desk extends Titled {
    @PrimaryKey({ type: 'integer' }) declare id: number;
    @Property({ type: 'text' }) declare title: string;
    @Formula((columns) => `(select count(*) from post where desk_id = ${columns.id})`, { type: 'integer' })
    load?: number;
  }

  @Entity()
  @Filter({ name: 'current', cond: { retired: false }, default: true })
  class Tag {
    @PrimaryKey({ type: 'integer' }) id!: number;
    @Property({ type: 'text' }) name!: string;
    @Property({ type: 'boolean', default: false }) retired = false;
    @ManyToMany(() => Post, (post: Post) => post.tags) posts = new Collection<object>(this);
  }

  @Entity({ abstract: true, discriminatorColumn: 'kind' })
  abstract class Post extends Titled {
    @PrimaryKey({ type: 'integer' }) declare id: number;
    @Property({ type: 'text' }) declare title: string;
    @Property({ type: 'text', nullable: true }) owner?: string;
    @Property({ type: 'text', nullable: true }) source?: string;
    @ManyToOne(() => Desk, { nullable: true, deleteRule: 'cascade' }) desk?: Desk;
    @ManyToMany(() => Tag) tags = new Collection<object>(this);
  }

  @Entity({ discriminatorValue: 'article' })
  class Article extends Post {}

  @Entity({ discriminatorValue: 'video' })
  class Video extends Post {
    @Property({ type: 'integer' }) seconds!: number;
  }

  @Entity()
  class Slug {
    @PrimaryKey({ type: 'text' }) path!: string;
  }

  const bell = new EventEmitter();

  @Resolver()
  class NewsResolver {
    @Mutation(() => Boolean)
    fail(): boolean {
      throw new Error('The password is hunter2.');
    }

    @Mutation(() => Boolean)
    async shout(@Ctx() { em, invalidateCache }: Context) {
      await em.execute('update tag set name = upper(name)');
      await invalidateCache(Tag);
      return true;
    }

    @Mutation(() => Boolean)
    async draft(@Arg('discard', () => Boolean) discard: boolean, @Ctx() { em }: Context) {
      const article = em.create(Article, { title: 'One' });
      await em.flush();
      article.title = 'Two';
      await em.flush();
      if (discard) em.remove(article);
      return true;
    }

    @Mutation(() => Boolean)
    async scrap(@Ctx() { em }: Context) {
      em.remove(await em.findAll(Desk));
      return true;
    }

    @Subscription(() => String, { subscribe: () => on(bell, 'ring') })
    async rung(@Root() [word]: [string], @Ctx() context: Context) {
      return `${word} for ${String(await context.viewer())}`;
    }
  }

  const expired = new Set<string>();
  const access: Config<string>['access'] = {
    viewer({ headers }) {
      const name = (headers.authorization ?? headers.cookie ?? null) as string | null;
      if (name && expired.has(name)) throw new CodedError('UNAUTHENTICATED', 'The token has expired.');
      return name;
    },
    rules(allow) {
      const writes = { create: true, update: true, delete: true };
      allow(Titled, { read: true, ...writes });
      allow(Tag, { read: true, ...writes });
      allow(Slug, { read: true, ...writes });
      allow(Post, {
        read: (viewer) => viewer === 'chief' || { or: [{ owner: { isNull: true } }, { owner: { eq: viewer ?? '' } }] },
        fields: { source: { read: (viewer) => viewer === 'chief' || { owner: { eq: viewer ?? '' } } } },
        ...writes,
      });
    },
    operations: { fail: true, shout: true, draft: true, scrap: true, rung: (viewer) => viewer !== null },
  };
  const pubSub = { publish: () => undefined, subscribe: (topic: string) => on(bell, topic) };
  const config: Config<string> = {
    entities: [Desk, Tag, Post, Article, Video, Slug],
    types: [Titled],
    resolvers: [NewsResolver],
    typeGraphql: { pubSub },
    access,
  };
  return { config, bell, expired, Tag, Desk };
}
