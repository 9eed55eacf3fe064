import './page.css';
import './diagram.css';
import { type ReactNode, useMemo, useState, useSyncExternalStore } from 'react';
import type { ModelOutline, TypeOutline } from '../../src/server/playground/page-data.js';
import { mount } from '../mount.js';
import { Diagram } from './diagram.js';
import { layOut } from './layout.js';
import { Legend, TypeDetails, TypeList } from './sidebar.js';
import { viewOf } from './view.js';

/** With more types than this, cards that list their fields no longer fit a screen at a readable size. */
const mostTypesWithFields = 14;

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
  const fields = chosenFields ?? view.types.length <= mostTypesWithFields;
  const layout = useMemo(() => layOut(view, fields), [view, fields]);
  const listed = model.types.filter((type) => matches(type, search)).sort((a, b) => a.name.localeCompare(b.name));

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
      <Diagram
        layout={layout}
        focus={focus}
        found={search && !focus ? new Set(listed.map(({ name }) => name)) : undefined}
      />
      <Legend />
    </>
  );
}

mount<ModelOutline>((model) => <ModelPage model={model} />);
