import type { z } from 'zod';
import { clickhouse } from './clickhouse/engine.js';
import { createDatabase } from './create-database.js';
import type { Database } from './database.js';
import { duckdb } from './duckdb/engine.js';
import type { DatasourceHost, Engine } from './engine.js';
import { generic } from './generic/engine.js';
import { warehouses } from './generic/warehouses.js';
import { mysql } from './mysql/engine.js';
import { postgres } from './postgres/engine.js';
import { sqlite } from './sqlite/engine.js';

export const ENGINES: readonly Engine[] = [sqlite, postgres, mysql, duckdb, clickhouse, ...warehouses, generic];

export function engineOf({ dialect }: Pick<Database, 'dialect'>): Engine {
  return ENGINES.find(({ name }) => name === dialect) ?? generic;
}

/** The engine of a datasource type or Knex client name, if it is one of ours. */
export function engineNamed(written: string): Engine | undefined {
  return ENGINES.find(({ name, aliases = [] }) => [name, ...aliases].includes(written.toLowerCase()));
}

interface DatasourceType {
  schema: z.ZodType;
  open(config: unknown, host: DatasourceHost): Promise<Database>;
}

function typesOf(engine: Engine): [string, DatasourceType][] {
  const { connector } = engine;
  if (!connector) return [];
  const open: DatasourceType['open'] = async (config, host) =>
    createDatabase(engine, host.name, await connector.connect(config, host));
  return connector.types.map((type) => [type, { schema: connector.schema, open }]);
}

/** By the `type` of a datasource in agent.yml. */
export const DATABASE_CONNECTORS: Record<string, DatasourceType> = Object.fromEntries(ENGINES.flatMap(typesOf));
