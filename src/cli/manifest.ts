import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

type Versions = Record<string, string>;

export interface Manifest {
  readonly version?: string;
  readonly scripts?: Versions;
  readonly dependencies?: Versions;
  readonly devDependencies?: Versions;
  readonly peerDependencies?: Versions;
  readonly peerDependenciesMeta?: Record<string, unknown>;
}

const packageUrl = new URL('../../', import.meta.url);

/** Where cladeql itself is installed. */
export const packageFolder = fileURLToPath(packageUrl);

export const ownManifest = JSON.parse(readFileSync(new URL('package.json', packageUrl), 'utf8')) as Manifest;
