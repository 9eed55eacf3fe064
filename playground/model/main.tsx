import './page.css';
import './diagram.css';
import { type ReactNode, useEffect, useMemo, useState, useSyncExternalStore } from 'react';
import type { ModelOutline, TypeOutline } from '../../src/server/playground/page-data.js';
import { mount } from '../mount.js';
import { Diagram } from './diagram.js';
import { type Layout, layOut } from './layout.js';
import { Legend, TypeDetails, TypeList } from './sidebar.js';
import { viewOf } from './view.js';

/** With more types than these, a diagram with that detail no longer fits a screen at a readable size. */
const mostTypes = { withFields: 10, withLabels: 20 };

function onHashChange(listener: () => void): () => void {
  addEventListener('hashchange', listener);
  return () => removeEventListener('hashchange', listener);
}

function matches({ name, table = '', fields }: TypeOutline, search: string): boolean {
  const names = [name, table, ...fields.filter(({ inherited }) => !inherited).map((field) => field.name)];
  return names.some((each) => each.toLowerCase().includes(search.trim().toLowerCase()));
}

function Switch({ label, on, set }: { label: string; on: boolean; set(on: boolean): void }): ReactNode {
  return (
    <label>
      <input type="checkbox" checked={on} onChange={(event) => set(event.target.checked)} />
      {label}
    </label>
  );
}

function ModelPage({ model }: { model: ModelOutline }): ReactNode {
  // The focus is in the URL, so that it survives a reload and Back undoes it.
  const hash = useSyncExternalStore(onHashChange, () => location.hash.slice(1));
  const focused = model.types.find(({ name }) => name === hash);
  const focus = focused?.name;
  const [search, setSearch] = useState('');
  const [chosenFields, setFields] = useState<boolean>();
  const [relations, setRelations] = useState(true);
  const [interfaces, setInterfaces] = useState(true);

  const view = useMemo(() => viewOf(model, { focus, relations, interfaces }), [model, focus, relations, interfaces]);
  const fields = chosenFields ?? view.types.length <= mostTypes.withFields;
  const [layout, setLayout] = useState<Layout | Error>();
  useEffect(() => {
    // The worker answers in order, so the last layout asked for is the one that stays.
    const labels = fields || view.types.length <= mostTypes.withLabels;
    layOut(view, { fields, labels }).then(setLayout, (error: unknown) => setLayout(new Error(String(error))));
  }, [view, fields]);
  const listed = model.types.filter((type) => matches(type, search)).sort((a, b) => a.name.localeCompare(b.name));
  const found = search && !focus ? new Set(listed.map(({ name }) => name)) : undefined;

  return (
    <>
      <header>
        <strong>cladeql</strong>
        <a href={location.origin + location.pathname}>Playground</a>
        <Switch label="Fields" on={fields} set={setFields} />
        <Switch label="Relations" on={relations} set={setRelations} />
        <Switch label="Interfaces and unions" on={interfaces} set={setInterfaces} />
      </header>
      <nav>
        <input
          type="search"
          placeholder="Find a type, field or table"
          aria-label="Find a type, field or table"
          value={search}
          onChange={(event) => {
            setSearch(event.target.value);
            if (focus) location.hash = '';
          }}
          onKeyDown={(event) => {
            const exact = listed.find(({ name }) => name.toLowerCase() === search.trim().toLowerCase());
            if (event.key === 'Enter') location.hash = (exact ?? listed[0])?.name ?? '';
          }}
        />
        {focused ? <TypeDetails type={focused} links={model.links} /> : <TypeList types={listed} />}
      </nav>
      {layout && !(layout instanceof Error) ? (
        <Diagram layout={layout} focus={focus} found={found} />
      ) : (
        <p role="status">{layout ? `This view could not be drawn: ${layout.message}` : 'Drawing…'}</p>
      )}
      <Legend />
    </>
  );
}

mount<ModelOutline>((model) => <ModelPage model={model} />);
