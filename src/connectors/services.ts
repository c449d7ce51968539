import type { Settings } from '../support/settings.js';
import type { BiClient } from './bi/bi-client.js';
import type { Database } from '../engines/database.js';
import type { Model } from './model/model.js';
import type { SchedulerClient } from './scheduler/scheduler-client.js';

export interface Route {
  datasource?: string | undefined;
  database?: string | undefined;
}

/** The project's connections by name. Each opens on first use; an unknown name or a bad entry throws then. */
export interface Services {
  /** The datasource named, else the one named like `database`, else the default or only one. */
  datasourceFor(route: Route): string;
  database(datasource: string): Promise<Database>;
  /** `platform` is an entry's name, or the type of the only (or default) entry of that type. */
  bi(platform: string): Promise<BiClient>;
  scheduler(platform: string): Promise<SchedulerClient>;
  /** The model named, else the project's default. */
  model(name?: string): Promise<Model>;
}

export interface TokenUsage {
  inputTokens: number;
  outputTokens: number;
}

/** What every check of one validation may use. */
export interface CheckContext {
  services: Services;
  settings: Settings;
  /** The caller's abort. Time-outs are each check's own business. */
  signal: AbortSignal;
  /** Removes the project's secrets. Reports get this anyway; call it on what goes to a model. */
  redact: (text: string) => string;
  warn: (message: string) => void;
  addUsage: (usage: TokenUsage) => void;
}
