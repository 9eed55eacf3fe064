import type { Samples } from './data/samples.js';

export const workloadNames = ['one', 'feed', 'nested', 'across', 'deep', 'create'] as const;
export type WorkloadName = (typeof workloadNames)[number];

export const workloadTitles: Record<WorkloadName, string> = {
  one: 'One message by id',
  feed: 'Mixed feed of 50',
  nested: '20 people × 10 messages × 5 replies',
  across: 'Page of 50 across tables',
  deep: 'Deep page of 50',
  create: 'Nested create',
};

/** The lists that are paged by cursor. Each contestant has cursors of its own for the same rows. */
export type List = 'messages' | 'people' | 'tagged';

export type Cursors = (list: List, offset: number, count: number) => Promise<string[]>;

export type Variables = Record<string, unknown>;

/** The variables that a workload's requests cycle through. */
export async function variablesOf(workload: WorkloadName, samples: Samples, cursors: Cursors): Promise<Variables[]> {
  const pages = async (list: List, offset: number, count: number): Promise<Variables[]> => {
    const found = await cursors(list, offset, count);
    // Stride through them, so that one request's page is not the last one's moved by a row.
    return found.map((_, position) => ({ after: found[(position * 7919) % found.length] }));
  };
  const deepCount = Math.min(1000, Math.floor(samples.messageCount / 20));
  switch (workload) {
    case 'one':
      return samples.messages.map(({ id }) => ({ id }));
    case 'feed':
      return pages('messages', 0, 1000);
    case 'nested':
      return pages('people', 0, Math.min(1000, samples.personCount - 20));
    case 'across':
      return pages('tagged', 0, 1000);
    case 'deep':
      return pages('messages', Math.floor(samples.messageCount * 0.9), deepCount);
    case 'create':
      return samples.messages.map((_, position) => ({ input: newPost(samples, position) }));
  }
}

/** A post connected to its author, forum, country and three tags, with two new replies. */
function newPost({ messages, forumIds, tagIds }: Samples, position: number): Variables {
  const pick = <T>(items: readonly T[], step: number): T => items[(position + step) % items.length]!;
  const connect = (id: string): Variables => ({ connect: { id } });
  const message = (step: number, content: string): Variables => ({
    creationDate: new Date(Date.UTC(2030, 0, 1, 0, position, step)).toISOString(),
    locationIp: '192.0.2.1',
    browserUsed: 'Firefox',
    content,
    length: content.length,
    creator: connect(pick(messages, step).creator),
    country: connect(pick(messages, step).country),
  });
  return {
    ...message(0, `Post ${position}`),
    forum: connect(pick(forumIds, 0)),
    tags: { connect: [0, 1, 2].map((step) => ({ id: pick(tagIds, step) })) },
    replies: { create: [message(1, 'First reply'), message(2, 'Second reply')] },
  };
}
