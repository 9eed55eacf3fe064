import { connect } from 'node:net';

export interface Load {
  readonly port: number;
  readonly connections: number;
  /** The next request, from `encode`; undefined ends the load. */
  readonly next: () => Buffer | undefined;
}

export interface Timing {
  readonly seconds: number;
  /** Milliseconds, one for each response. */
  readonly latencies: number[];
}

const silenceLimit = 60_000;
const endOfHead = Buffer.from('\r\n\r\n');
const endOfChunks = Buffer.from('\r\n0\r\n\r\n');
const errorsKey = Buffer.from('"errors":');

export function encode(body: string, viewer: string): Buffer {
  return Buffer.from(
    `POST /graphql HTTP/1.1\r\nhost: 127.0.0.1\r\ncontent-type: application/json\r\nx-viewer: ${viewer}\r\n` +
      `content-length: ${Buffer.byteLength(body)}\r\n\r\n${body}`,
  );
}

/** Cycles through `requests`, starting where the last call stopped, until its time is up. */
export function cycle(requests: readonly Buffer[]): (seconds: number) => Load['next'] {
  let sent = 0;
  return (seconds) => {
    const end = performance.now() + seconds * 1000;
    return () => (performance.now() < end ? requests[sent++ % requests.length] : undefined);
  };
}

/**
 * A closed loop: each connection sends a request when its last was answered. It shares the machine with the servers,
 * so it writes prepared bytes to a bare socket and parses no JSON. Any error in any response fails the load.
 */
export async function applyLoad(load: Load): Promise<Timing> {
  const latencies: number[] = [];
  const start = performance.now();
  await Promise.all(Array.from({ length: load.connections }, () => converse(load, latencies)));
  return { seconds: (performance.now() - start) / 1000, latencies };
}

function converse({ port, next }: Load, latencies: number[]): Promise<void> {
  return new Promise((resolve, reject) => {
    let inbox = Buffer.allocUnsafe(1 << 17);
    let received = 0;
    let sentAt = 0;

    const send = (): void => {
      const request = next();
      if (!request) {
        socket.destroy();
        return resolve();
      }
      received = 0;
      sentAt = performance.now();
      socket.write(request);
    };

    const receive = (length: number, chunk: Uint8Array): boolean => {
      if (received + length > inbox.length) inbox = Buffer.concat([inbox], 2 * (received + length));
      inbox.set(chunk.subarray(0, length), received);
      const response = inbox.subarray(0, (received += length));
      if (!isComplete(response)) return true;
      latencies.push(performance.now() - sentAt);
      if (response.toString('latin1', 9, 12) === '200' && !response.includes(errorsKey)) send();
      else socket.destroy(new Error(`A request failed under load:\n${response.toString('utf8', 0, 1500)}`));
      return true;
    };

    const onread = { buffer: Buffer.allocUnsafe(1 << 16), callback: receive };
    const socket = connect({ port, host: '127.0.0.1', noDelay: true, onread }, send);
    socket.setTimeout(silenceLimit, () => socket.destroy(new Error('A server stopped answering.')));
    socket.on('error', reject).on('end', () => reject(new Error('A server closed a connection under load.')));
  });
}

function isComplete(response: Buffer): boolean {
  const headLength = response.indexOf(endOfHead);
  if (headLength < 0) return false;
  const declared = /\r\ncontent-length: (\d+)/i.exec(response.toString('latin1', 0, headLength));
  return declared
    ? response.length >= headLength + endOfHead.length + Number(declared[1])
    : response.subarray(-endOfChunks.length).equals(endOfChunks);
}
