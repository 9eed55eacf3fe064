import type { Context } from 'cladeql';
import { Arg, Ctx, Query, Resolver } from 'type-graphql';
import { Searchable } from '../model/interfaces.js';

/** It imports an interface and no implementation: a new searchable entity is found with no change here. */
@Resolver()
export class SearchResolver {
  @Query(() => [Searchable], { description: 'The first twenty posts, blogs and pages whose title has every word.' })
  search(@Arg('text', () => String) text: string, @Ctx() context: Context): Promise<Searchable[]> {
    const words = text.split(/\s+/).filter(Boolean);
    return context.repository(Searchable).find({
      where: { and: words.map((word) => ({ title: { contains: word, mode: 'INSENSITIVE' } })) },
      orderBy: [{ title: 'ASC' }],
      first: 20,
    });
  }
}
