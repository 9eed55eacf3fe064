import { createServer, type Server } from 'node:http';
import { SetupError } from '../../errors/setup-error.js';
import { Sockets } from '../sockets/sockets.js';
import { accessAdvice, Gate, isLoopback } from './gate.js';
import { createHandler, type Handler, type HandlerOptions } from './handler.js';
import { type Address, listen, type ListenOptions } from './listen.js';

/** Longer than the 60 seconds for which common load balancers reuse a connection. */
const keepAliveTimeout = 65_000;

/** An app's handler, and the servers that it listens with. */
export class HttpServer {
  readonly gate: Gate;
  readonly handler: Handler;
  readonly sockets: Sockets;
  readonly #servers = new Set<Server>();

  constructor(private readonly options: Omit<HandlerOptions, 'gate'>) {
    this.gate = new Gate(options.service.options.settings);
    this.handler = createHandler({ ...options, gate: this.gate });
    this.sockets = new Sockets(options.service, this.gate, options.dev);
  }

  async listen({ port = 4000, host = '127.0.0.1' }: ListenOptions = {}): Promise<Address> {
    const { service, database } = this.options;
    const { settings, logger } = service.options;
    if (service.closing) throw new SetupError('The app is closed.');
    const hasNoAccess = settings.engine.access === undefined;
    if (hasNoAccess && !isLoopback(host)) {
      throw new SetupError(
        `With no access setting the server listens on loopback only, not on "${host}". ${accessAdvice}`,
      );
    }
    await Promise.all([database.connect(), service.apollo()]);
    await service.preparing?.();

    const server = createServer({ keepAliveTimeout }, this.handler);
    this.sockets.attach(server);
    const address = await listen(server, port, host);
    server.on('error', (error) => logger.error({ err: error }, 'The server could not take a connection'));
    this.#servers.add(server);
    this.gate.listensOnLoopback ||= isLoopback(host);
    if (hasNoAccess) logger.info('There is no access setting, so the API is open, and to this machine only.');
    return address;
  }

  /** Takes no more connections, lets running requests finish, and cuts off those that outlast the time. */
  async drain(milliseconds: number): Promise<void> {
    const { service } = this.options;
    service.closing = true;
    const cutOff = setTimeout(() => {
      service.options.logger.warn(`Connections were cut off after ${milliseconds} ms (limits.shutdownTimeout).`);
      for (const server of this.#servers) server.closeAllConnections();
    }, milliseconds);
    const closed = [...this.#servers].map((server) => new Promise((resolve) => server.close(resolve)));
    await service.activity.idle(milliseconds);
    await this.sockets.close();
    // A connection that was busy when its server closed is not closed by becoming idle.
    const sweep = setInterval(() => this.#servers.forEach((server) => server.closeIdleConnections()), 20);
    await Promise.all(closed);
    clearInterval(sweep);
    clearTimeout(cutOff);
  }
}
