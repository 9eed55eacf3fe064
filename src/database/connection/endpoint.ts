import type pg from 'pg';

export interface OpenClient {
  readonly client: pg.Client;
  /** A pooler stands in between, so nothing that lives in a server session can be relied on. */
  readonly pooled: boolean;
  /** Asks the server to stop the running statement. The embedded database cannot be asked. */
  readonly cancel?: () => void;
}

/** Something that speaks PostgreSQL's protocol: a server, or the embedded database. */
export interface Endpoint {
  readonly embedded: boolean;
  /** Fit to print. */
  readonly location: string;
  /** Fails with a `SetupError` that names the cause. */
  open(statementTimeout: number): Promise<OpenClient>;
}

/** Settings that decide how values are written as text. PgBouncer keeps these for each of its clients. */
export const formatSettings = "set timezone = 'UTC'; set datestyle = 'ISO'; set standard_conforming_strings = on";

/** Generic plans spare each run its planning, and compiling a plan costs more than our short statements take. */
export const sessionSettings = `set intervalstyle = 'postgres'; set bytea_output = 'hex'; set extra_float_digits = 1;
  set plan_cache_mode = force_generic_plan; set jit = off`;
