import { Duplex } from 'node:stream';
import type { PgliteThread } from './pglite-thread.js';

/** AuthenticationOk and ReadyForQuery: PGlite's one session is open already. */
const welcome = Buffer.from('R\0\0\0\x08\0\0\0\0Z\0\0\0\x05I', 'latin1');
const terminate = 'X'.charCodeAt(0);

/** Stands in for a socket, so that node-postgres and all that we build on it serve the embedded database unchanged. */
export class PgliteSocket extends Duplex {
  #greeted = false;

  constructor(private readonly thread: PgliteThread) {
    super();
  }

  connect(): void {
    process.nextTick(() => this.emit('connect'));
  }

  setNoDelay(): void {
    // node-postgres calls this on any stream.
  }

  override _read(): void {
    // Replies are pushed as they come.
  }

  override _writev(chunks: { chunk: Buffer }[], done: (error?: Error) => void): void {
    const message = Buffer.concat(chunks.map(({ chunk }) => chunk));
    if (message[0] === terminate) return void this.destroy();
    const reply = this.#greeted ? this.thread.call('exchange', new Uint8Array(message)) : Promise.resolve(welcome);
    this.#greeted = true;
    reply.then((bytes) => {
      done();
      if (bytes.length > 0) this.push(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length));
    }, done);
  }
}
