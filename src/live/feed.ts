import type { Database, StopListening } from '../database/database.js';
import { remember } from '../model/maps.js';
import type { Environment } from '../request/scope.js';
import { CHANNEL, decodeNotice, type Notice } from './notices.js';

export interface Follower {
  onNotice(notice: Notice): void;
  /** Anything may have changed, and notices are arriving again. */
  onGap(): void;
  /** No notice arrives from now until `onGap`. */
  onLoss?(): void;
}

/** The changes of every server, decoded once for all who follow them here. It listens only while someone does. */
export class Feed {
  static readonly #feeds = new WeakMap<Environment, Feed>();
  readonly #followers = new Set<Follower>();
  #listening: Promise<StopListening> | undefined;
  #isLost = false;

  private constructor(private readonly database: Database) {}

  static of(environment: Environment): Feed {
    return remember(Feed.#feeds, environment, () => new Feed(environment.database));
  }

  /** Resolves once it listens. */
  async follow(follower: Follower): Promise<void> {
    this.#followers.add(follower);
    const listening = (this.#listening ??= this.#listen());
    await listening.catch((error: unknown) => {
      this.leave(follower);
      throw error;
    });
    if (this.#isLost) follower.onLoss?.();
  }

  leave(follower: Follower): void {
    if (!this.#followers.delete(follower) || this.#followers.size > 0) return;
    // Whoever asked to listen was told of a failure.
    this.#listening?.then((stop) => stop()).catch(() => undefined);
    this.#listening = undefined;
    this.#isLost = false;
  }

  #listen(): Promise<StopListening> {
    // One that is being stopped may overlap with its successor.
    const followers = (): Iterable<Follower> => (this.#listening === listening ? this.#followers : []);
    const onGap = (): void => {
      for (const follower of followers()) {
        this.#isLost = false;
        follower.onGap();
      }
    };
    const onLoss = (): void => {
      for (const follower of followers()) {
        this.#isLost = true;
        follower.onLoss?.();
      }
    };
    const onMessage = (payload: string): void => {
      const notice = decodeNotice(payload);
      if (!notice) return onGap();
      for (const follower of followers()) follower.onNotice(notice);
    };
    const listening: Promise<StopListening> = this.database.listen(CHANNEL, onMessage, onGap, onLoss);
    return listening;
  }
}
