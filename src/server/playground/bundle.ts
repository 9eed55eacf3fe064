import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import { codeOf } from '../../errors/thrown.js';
import Negotiator from 'negotiator';

export interface BundleFile {
  readonly type: string;
  readonly gzipped: Buffer;
  readonly etag: string;
}

/** The files that scripts/build-playground.mjs writes. They are stored gzipped, which keeps the package small. */
export class Bundle {
  readonly #files = new Map<string, BundleFile>();

  constructor(private readonly folder: URL) {}

  /** Takes any text from a request: only a plain file name can match. */
  async find(name: string): Promise<BundleFile | undefined> {
    const extension = /^[a-z-]{1,40}\.(js|css)$/.exec(name)?.[1];
    if (!extension) return undefined;
    if (!this.#files.has(name)) {
      try {
        const gzipped = await readFile(new URL(`${name}.gz`, this.folder));
        const etag = `W/"${createHash('sha256').update(gzipped).digest('base64url')}"`;
        this.#files.set(name, { gzipped, etag, type: extension === 'js' ? 'text/javascript' : 'text/css' });
      } catch (error) {
        if (codeOf(error) !== 'ENOENT') throw error;
      }
    }
    return this.#files.get(name);
  }
}

export async function sendFile(request: IncomingMessage, response: ServerResponse, file: BundleFile): Promise<void> {
  response.setHeader('cache-control', 'no-cache').setHeader('etag', file.etag).appendHeader('vary', 'accept-encoding');
  if (request.headers['if-none-match'] === file.etag) {
    response.writeHead(304).end();
    return;
  }
  const takesGzip = new Negotiator(request).encoding(['gzip']) === 'gzip';
  const body = takesGzip ? file.gzipped : await promisify(gunzip)(file.gzipped);
  if (takesGzip) response.setHeader('content-encoding', 'gzip');
  response.setHeader('content-type', `${file.type}; charset=utf-8`).setHeader('x-content-type-options', 'nosniff');
  response.end(body);
}
