import type { z } from 'zod';
import type { Settings } from '../support/settings.js';
import type { Database } from '../engines/database.js';
import type { DatasourceHost } from '../engines/engine.js';

/** What the project lends to a connector that it opens. */
export interface ConnectorHost extends DatasourceHost {
  settings: Settings;
  /** Another datasource of the project, or the default one. */
  database(datasource?: string): Promise<Database>;
}

/** One product that agent.yml can name in a `type` key. Opening loads code only; connecting waits for the first call. */
export interface Connector<Client> {
  /** The entry's shape. It ignores keys that it does not know, as other tools share the file. */
  schema: z.ZodType;
  /** `config` has passed `schema`. */
  open(config: unknown, host: ConnectorHost): Promise<Client>;
}

export function defineConnector<Config, Client>(
  schema: z.ZodType<Config>,
  open: (config: Config, host: ConnectorHost) => Promise<Client>,
): Connector<Client> {
  return { schema, open: (config, host) => open(config as Config, host) };
}
