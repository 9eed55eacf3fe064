import { setMaxListeners } from 'node:events';
import type { IncomingMessage } from 'node:http';

const signals = new WeakMap<object, AbortSignal>();

/** Aborted when the client leaves. HTTP/1.1 clients leave by closing the connection, so its requests share one. */
export function departureSignal({ socket }: IncomingMessage): AbortSignal {
  let signal = signals.get(socket);
  if (!signal) {
    const controller = new AbortController();
    signal = controller.signal;
    setMaxListeners(0, signal);
    if (socket.destroyed) controller.abort();
    else socket.once('close', () => controller.abort());
    signals.set(socket, signal);
  }
  return signal;
}
