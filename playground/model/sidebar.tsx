import type { ReactNode } from 'react';
import type { Link, TypeOutline } from '../../src/server/playground/page-data.js';

export function TypeList({ types }: { types: readonly TypeOutline[] }): ReactNode {
  if (types.length === 0) return <p>No type, field or table has that in its name.</p>;
  return (
    <ul aria-label="Types">
      {types.map(({ name, kind }) => (
        <li key={name}>
          <a href={`#${name}`}>{name}</a>
          <span>{kind === 'object' ? '' : kind}</span>
        </li>
      ))}
    </ul>
  );
}

export function TypeDetails({ type, links }: { type: TypeOutline; links: readonly Link[] }): ReactNode {
  const { name, kind, description, table, discriminatorValue, fields } = type;
  const pivots = links.filter(({ from, pivot }) => from === name && pivot);
  const facts = [
    kind,
    ...(table === undefined ? [] : [`table ${table}`]),
    ...(discriminatorValue === undefined ? [] : [`stored as ${discriminatorValue}`]),
    ...pivots.map(({ field, pivot }) => `${field} through ${pivot}`),
  ];
  return (
    <section>
      <a href="#">← All types</a>
      <h2>{name}</h2>
      <p className="facts">{facts.join(' · ')}</p>
      {description && <p>{description}</p>}
      <ul aria-label="Fields">
        {fields.map((field) => (
          <li key={field.name}>
            {field.name}
            {field.target ? <a href={`#${field.target}`}>{field.type}</a> : <span>{field.type}</span>}
          </li>
        ))}
      </ul>
    </section>
  );
}

const legend = [
  ['extends', 'subtype', 'extends'],
  ['implements', 'subtype', 'implements, or is in a union'],
  ['one', 'one', 'to one'],
  ['many', 'many', 'to many'],
];

export function Legend(): ReactNode {
  return (
    <footer>
      {legend.map(([kind, head, text]) => (
        <span key={kind}>
          <svg width="38" height="14" className={`edge ${kind}`} aria-hidden>
            <path d="M0,7 H36" markerEnd={`url(#${head})`} />
          </svg>
          {text}
        </span>
      ))}
      <span className="hint">Drag to pan, scroll to zoom, click a type to focus on it</span>
    </footer>
  );
}
