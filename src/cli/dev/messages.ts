import type { ServerOptions } from '../options.js';

/** From the supervisor to a worker. Closing the channel tells a worker to stop. */
export type Order =
  | { readonly kind: 'load'; readonly options: ServerOptions }
  /** `lastPort` keeps the URL the same across reloads when the port is 0. */
  | { readonly kind: 'start'; readonly lastPort: number | undefined };

/** From a worker to the supervisor. */
export type Report =
  | { readonly kind: 'loaded'; readonly files: readonly string[] }
  | { readonly kind: 'serving'; readonly url: string; readonly port: number }
  /** Sent before a failure that editing the code will not mend. */
  | { readonly kind: 'blocked' };
