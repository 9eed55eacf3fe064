import type { ReactNode } from 'react';
import { createRoot } from 'react-dom/client';

/** Renders the page from the data that the server wrote into it. */
export function mount<Data>(render: (data: Data) => ReactNode): void {
  const data = JSON.parse(document.getElementById('data')?.textContent ?? '') as Data;
  createRoot(document.getElementById('root') as HTMLElement).render(render(data));
}
