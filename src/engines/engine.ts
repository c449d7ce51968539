import type { z } from 'zod';
import type { Syntax } from '../sql/syntax.js';
import type { Analysis } from './analysis.js';
import type { Catalog } from './catalog.js';
import type { TypeNames } from './column-types.js';
import type { Digest } from './digest.js';
import type { Driver } from './driver.js';
import type { RuleSql } from './rule-sql.js';
import type { KnexClient } from './shared/server/knex-pool.js';
import type { Watcher } from './watcher.js';
import type { Writer } from './writer.js';

/** All that one database does differently. Other code asks these parts, and never which engine it has. */
export interface Engine {
  /** What `Database.dialect` says. */
  name: string;
  /** Other names that `targetsFromSql` takes. */
  aliases?: string[];
  /** How a datasource entry in agent.yml opens. */
  connector?: DatabaseConnector;
  /** How the caller's own Knex instance is used. */
  knex?: KnexAdapter;
  /** How it is reached through the caller's own `query` function. */
  overQuery?: (datasource: string, query: OwnQuery) => Connection;
  /** How its SQL is read and quoted. */
  syntax: Syntax;
  types: TypeNames;
  /** How it spells the SQL of rules. */
  sql: RuleSql;
  /** Without it, queries are parsed as generic SQL and no keys are known. */
  analysis?: Analysis;
  /** Without it, `reconcile` streams the rows and hashes them here. */
  digest?: Digest;
  /** Without it, the ready-made tools refuse the datasource. */
  writer?: Writer;
}

/** The parts that belong to one datasource. Making them loads code only; connecting waits for the first call. */
export interface Connection {
  driver: Driver;
  catalog: Catalog;
  /** Without it, `watch` refuses the datasource. */
  watcher?: Watcher;
  /** Only counts and samples leave it: no whole result is read. */
  keepsRows?: boolean;
  /** Where the caller's client knows the quotes better than the engine's syntax does. */
  quoteIdentifier?: (name: string) => string;
}

/** Runs one statement and gives its rows, each an object or a list. It should cancel the statement on `signal`. */
export type OwnQuery = (
  sql: string,
  options: { signal: AbortSignal },
) => PromiseLike<readonly object[]> | readonly object[];

/** What the project lends to a datasource that it opens. */
export interface DatasourceHost {
  /** The entry's name in agent.yml. */
  name: string;
  /** Resolves `~` and paths relative to the project. */
  resolvePath(path: string): string;
  /** Keeps a value learnt at run time, such as a login token, out of reports and prompts. */
  addSecret(secret: string): void;
}

export interface DatabaseConnector<Config = unknown> {
  /** What the entry's `type` may be. */
  types: string[];
  /** The usual names of its files, if a database is a file. */
  file?: RegExp;
  /** The entry's shape. It ignores keys that it does not know, as other tools share the file. */
  schema: z.ZodType<Config>;
  connect(config: Config, host: DatasourceHost): Promise<Connection>;
}

export interface KnexAdapter {
  /** Knex's dialect and driver. Others that share a driver, such as CockroachDB, have other catalogs. */
  client: string;
  connect(datasource: string, client: KnexClient<never>): Connection;
}
