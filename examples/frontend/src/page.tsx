import { useQuery } from '@apollo/client/react';
import { graphql } from '../generated/client';
import type { ModuleFragment } from '../generated/client/graphql';

graphql(`
  fragment Module on PageModule {
    nodeId
    ... on AnnouncementModule {
      message
      urgency
    }
    ... on NewsModule {
      headline
      source {
        nodeId
        title
        feedUrl
      }
    }
    ... on ContactModule {
      email
      phone
    }
  }
`);

const PAGE = graphql(`
  query Page($slug: String!) {
    pageBySlug(slug: $slug) {
      nodeId
      title
      modules {
        nodes {
          ...Module
        }
      }
    }
  }
`);

/** `__typename` narrows the generated type, so each case sees its own fields only. */
function Module({ module }: { module: ModuleFragment }) {
  switch (module.__typename) {
    case 'AnnouncementModule':
      return (
        <section className={module.urgency === 'high' ? 'urgent' : undefined}>
          <h2>Announcement</h2>
          <p>{module.message}</p>
        </section>
      );
    case 'NewsModule':
      return (
        <section>
          <h2>News</h2>
          <p>{module.headline}</p>
          <a href={module.source.feedUrl}>{module.source.title}</a>
        </section>
      );
    case 'ContactModule':
      return (
        <section>
          <h2>Contact</h2>
          <p>{module.phone ?? 'Write to us'}</p>
          <a href={`mailto:${module.email}`}>{module.email}</a>
        </section>
      );
  }
}

export function Page({ slug }: { slug: string }) {
  const { data, error } = useQuery(PAGE, { variables: { slug } });
  return (
    <header>
      {error && <p role="alert">{error.message}</p>}
      <h1>{data?.pageBySlug?.title}</h1>
      <div className="modules">
        {data?.pageBySlug?.modules.nodes.map((module) => (
          <Module key={module.nodeId} module={module} />
        ))}
      </div>
    </header>
  );
}
