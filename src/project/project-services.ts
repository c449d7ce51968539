import type { BiClient } from '../connectors/bi/bi-client.js';
import { BI_CONNECTORS } from '../connectors/bi/registry.js';
import type { ConnectorHost } from '../connectors/connector.js';
import type { Database } from '../engines/database.js';
import { databaseFromKnex, engineOfKnex, type KnexLike } from '../engines/from-knex.js';
import { DATABASE_CONNECTORS } from '../engines/registry.js';
import type { Model } from '../connectors/model/model.js';
import { modelConnectors } from '../connectors/model/registry.js';
import { SCHEDULER_CONNECTORS } from '../connectors/scheduler/registry.js';
import type { SchedulerClient } from '../connectors/scheduler/scheduler-client.js';
import type { Route, Services } from '../connectors/services.js';
import type { Source } from '../files/problem.js';
import { dialectNamed, type Dialect } from '../sql/dialect.js';
import { ValidationHookError } from '../support/errors.js';
import { ownValue } from '../support/objects.js';
import type { Config } from './config-schema.js';
import type { Environment } from './expand-variables.js';
import type { ParsedConfig } from './parse-config.js';
import { ServiceGroup } from './service-group.js';

/** The caller's own connections. They win over entries of the same name in agent.yml, and we never close them. */
export interface OwnServices {
  /** Knex instances by datasource name. */
  datasources?: Record<string, KnexLike>;
  biPlatforms?: Record<string, BiClient>;
  schedulers?: Record<string, SchedulerClient>;
  /** The default model of validators and judges. */
  model?: Model;
  /** Models that a skill can name. */
  models?: Record<string, Model>;
}

interface Wiring {
  config: Config;
  source: Source;
  unset: ParsedConfig['unset'];
  env: Environment;
  own: OwnServices;
  host: Pick<ConnectorHost, 'resolvePath' | 'addSecret'>;
}

function wrapEach<T, R>(items: Record<string, T> = {}, wrap: (item: T) => R): Record<string, R> {
  return Object.fromEntries(Object.entries(items).map(([name, item]) => [name, wrap(item)]));
}

const asGiven = <T>(items?: Record<string, T>): Record<string, () => T> => wrapEach(items, (item) => () => item);

export class ProjectServices implements Services {
  readonly #databases: ServiceGroup<Database>;
  readonly #bi: ServiceGroup<BiClient>;
  readonly #schedulers: ServiceGroup<SchedulerClient>;
  readonly #models: ServiceGroup<Model>;
  readonly #own: OwnServices;
  readonly #defaultModel: string | undefined;
  #closing: Promise<void> | undefined;

  constructor({ config: { agent }, source, unset, env, own, host }: Wiring) {
    const hostFor = (name: string): ConnectorHost => ({
      ...host,
      name,
      settings: agent.validation,
      database: async (datasource) => this.database(this.datasourceFor({ datasource })),
    });
    const shared = { source, unset, hostFor };
    this.#own = own;
    this.#defaultModel = typeof agent.target === 'string' && agent.target !== '' ? agent.target : undefined;
    this.#databases = new ServiceGroup<Database>({
      ...shared,
      noun: 'datasource',
      at: ['agent', 'services', 'datasources'],
      entries: agent.services.datasources,
      connectors: DATABASE_CONNECTORS,
      given: wrapEach(own.datasources, (knex) => (lent: ConnectorHost) => databaseFromKnex(knex, lent)),
    });
    this.#bi = new ServiceGroup({
      ...shared,
      noun: 'BI platform',
      at: ['agent', 'services', 'biPlatforms'],
      entries: agent.services.biPlatforms,
      connectors: BI_CONNECTORS,
      given: asGiven(own.biPlatforms),
    });
    this.#schedulers = new ServiceGroup({
      ...shared,
      noun: 'scheduler',
      at: ['agent', 'services', 'schedulers'],
      entries: agent.services.schedulers,
      connectors: SCHEDULER_CONNECTORS,
      given: asGiven(own.schedulers),
    });
    this.#models = new ServiceGroup({
      ...shared,
      noun: 'model',
      at: ['agent', 'models'],
      entries: agent.models,
      connectors: modelConnectors(env),
      given: asGiven(own.models),
    });
  }

  get hasModel(): boolean {
    return this.#own.model !== undefined || this.#models.names.length > 0;
  }

  datasourceFor({ datasource, database }: Route): string {
    const group = this.#databases;
    const name =
      datasource === undefined
        ? ((database === undefined ? undefined : group.find(database)) ?? group.defaultAmong(group.names))
        : group.find(datasource);
    if (name !== undefined) return name;
    if (datasource !== undefined) throw group.noSuch(datasource);
    throw new ValidationHookError(
      'config',
      group.names.length === 0
        ? 'No datasource is configured. Add one to agent.services.datasources in agent.yml.'
        : `The target names no datasource. Mark exactly one of these with "default: true": ${group.names.join(', ')}.`,
    );
  }

  /** Where a table lives, without connecting. A route that leads nowhere is left for Layer A to report. */
  placeOf(route: Route): { datasource: string | undefined; dialect: Dialect } {
    try {
      const datasource = this.datasourceFor(route);
      const knex = ownValue(this.#own.datasources ?? {}, datasource);
      const dialect = knex ? engineOfKnex(knex).name : dialectNamed(this.#databases.typeOf(datasource));
      return { datasource, dialect: dialect ?? 'generic' };
    } catch {
      return { datasource: route.datasource, dialect: 'generic' };
    }
  }

  database(datasource: string): Promise<Database> {
    return this.#open(this.#databases, datasource);
  }

  bi(platform: string): Promise<BiClient> {
    return this.#openPlatform(this.#bi, platform);
  }

  scheduler(platform: string): Promise<SchedulerClient> {
    return this.#openPlatform(this.#schedulers, platform);
  }

  async model(name?: string): Promise<Model> {
    if (name === undefined && this.#own.model) return this.#own.model;
    const chosen = name ?? this.#defaultModel ?? this.#models.defaultAmong(this.#models.names);
    if (chosen !== undefined && (name !== undefined || this.hasModel)) return this.#open(this.#models, chosen);
    const fix = this.hasModel
      ? `Set agent.target to one of: ${this.#models.names.join(', ')}.`
      : 'Add one to agent.models in agent.yml.';
    throw new ValidationHookError('config', `No model is configured for validators. ${fix}`);
  }

  #openPlatform<Client>(group: ServiceGroup<Client>, platform: string): Promise<Client> {
    const ofType = group.names.filter((name) => group.typeOf(name) === platform.toLowerCase());
    return this.#open(group, group.find(platform) ?? group.defaultAmong(ofType) ?? platform);
  }

  async #open<Client>(group: ServiceGroup<Client>, name: string): Promise<Client> {
    this.assertOpen();
    return group.open(name);
  }

  assertOpen(): void {
    if (this.#closing) throw new ValidationHookError('usage', 'The project is closed.');
  }

  /** Only databases hold anything open. The wrapper of a caller's Knex leaves that instance alone. */
  close(): Promise<void> {
    this.#closing ??= this.#databases.opened().then(async (databases) => {
      await Promise.allSettled(databases.map((database) => database.close()));
    });
    return this.#closing;
  }
}
