import type { Config } from '../config/config.js';
import type { App, AppOptions } from './app.js';

/** Builds the API for a configuration. It connects on first use, and never changes the tables. */
export async function createApp<Viewer = unknown>(config: Config<Viewer>, options?: AppOptions): Promise<App<Viewer>> {
  // Loaded here, so that an entity file which imports a decorator does not load the server with it.
  const { openApp } = await import('./open-app.js');
  return openApp(config, options);
}
