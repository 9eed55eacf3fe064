import { Batched, type Context } from 'cladeql';
import { Ctx, FieldResolver, Resolver, Root } from 'type-graphql';
import { Post } from '../model/post.js';

@Resolver(() => Post)
export class RecommendationResolver {
  /** `@Batched` makes one call, and so one statement, for all the posts in a result. */
  @FieldResolver(() => Boolean, { description: 'Whether anyone gave it five stars.' })
  @Batched()
  async hasRecommendation(@Root() posts: Post[], @Ctx() context: Context): Promise<boolean[]> {
    const recommended = await context.repository(Post).find({
      where: { id: { in: posts.map((post) => post.id) }, ratings: { some: { stars: { eq: 5 } } } },
      first: posts.length,
    });
    const ids = new Set(recommended.map((post) => post.id));
    return posts.map((post) => ids.has(post.id));
  }
}
