import type { BiClient } from '../connectors/bi/bi-client.js';
import { BI_CONNECTORS } from '../connectors/bi/registry.js';
import type { ConnectorHost } from '../connectors/connector.js';
import type { Database } from '../engines/database.js';
import { generic } from '../engines/generic/engine.js';
import { databaseFromOwn, engineOfOwn, USE_OWN_QUERY, type OwnDatasource } from '../engines/own-datasource.js';
import { DATABASE_CONNECTORS, engineNamed } from '../engines/registry.js';
import type { Model } from '../connectors/model/model.js';
import { modelConnectors } from '../connectors/model/registry.js';
import { SCHEDULER_CONNECTORS } from '../connectors/scheduler/registry.js';
import type { SchedulerClient } from '../connectors/scheduler/scheduler-client.js';
import type { Route, Services } from '../connectors/services.js';
import { valueAt } from '../files/check-schema.js';
import type { KeyPath, Source } from '../files/problem.js';
import type { Syntax } from '../sql/syntax.js';
import type { Environment } from '../support/environment.js';
import { ValidationHookError } from '../support/errors.js';
import { isRecord, ownValue, withoutUndefined } from '../support/objects.js';
import {
  BI_PLATFORMS,
  chooseDatasource,
  chooseModel,
  choosePlatform,
  chosenName,
  SCHEDULERS,
  type Choice,
  type Choices,
  type ModelChoice,
  type PlatformKind,
} from './choices.js';
import type { Config } from './config-schema.js';
import { DatasourceRoutes } from './datasources.js';
import type { ParsedConfig } from './parse-config.js';
import type { Pins } from './pins.js';
import { ServiceGroup, type PlacedEntry } from './service-group.js';

/** The caller's own connections. They win over entries of the same name in agent.yml, and we never close them. */
export interface OwnServices {
  /** By datasource name: a Knex instance, or a `query` function with its `dialect`. */
  datasources?: Record<string, OwnDatasource>;
  biPlatforms?: Record<string, BiClient>;
  schedulers?: Record<string, SchedulerClient>;
  /** The default model of validators and judges. */
  model?: Model;
  /** Models that a skill can name. */
  models?: Record<string, Model>;
}

interface Wiring {
  config: Config;
  pins: Pins;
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
  readonly #config: Config;
  readonly #pins: Pins;
  readonly #routes: DatasourceRoutes;
  readonly #model: ModelChoice;
  #closing: Promise<void> | undefined;

  constructor({ config, pins, source, unset, env, own, host }: Wiring) {
    const { agent } = config;
    const hostFor = (name: string): ConnectorHost => ({
      ...host,
      name,
      settings: agent.validation,
      database: async (datasource) => this.database(this.datasourceFor({ datasource })),
    });
    const shared = { source, unset, hostFor };
    this.#own = own;
    this.#config = config;
    this.#pins = pins;
    this.#databases = new ServiceGroup<Database>({
      ...shared,
      noun: 'datasource',
      at: ['agent', 'services', 'datasources'],
      entries: agent.services.datasources,
      connectors: DATABASE_CONNECTORS,
      given: wrapEach(own.datasources, (given) => (lent: ConnectorHost) => databaseFromOwn(given, lent)),
      otherwise: USE_OWN_QUERY,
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
    this.#model = chooseModel(this.#models, config, pins);
    const usual = chooseDatasource(this.#databases, pins);
    const resolvePath = (path: string): string => host.resolvePath(path);
    this.#routes = new DatasourceRoutes(this.#databases, usual, resolvePath, Object.keys(own.datasources ?? {}));
  }

  get hasModel(): boolean {
    return this.#own.model !== undefined || this.#model.isWanted;
  }

  /** The entry of the default model, with `read` giving the file's keys. */
  modelEntry(read = (at: KeyPath): unknown => valueAt(this.#config, at)): PlacedEntry | undefined {
    const { name, from } = this.#model;
    if (name === undefined) return undefined;
    const at = from ? ['agent', 'providers', from.provider] : ['agent', 'models', name];
    const fields = read(at);
    return { at, fields: from ? { type: from.provider, ...(isRecord(fields) && fields), model: from.model } : fields };
  }

  /** What is used where nothing names an entry, for each kind that the project has. */
  choices(agent?: string): Choices {
    const { name, reason, isWanted } = this.#model;
    const platform = (group: ServiceGroup<unknown>, kind: PlatformKind): Choice | undefined =>
      group.names.length > 0 ? this.#choosePlatform(group, kind, agent) : undefined;
    return withoutUndefined({
      model: isWanted || Object.keys(this.#config.agent.providers).length > 0 ? { name, reason } : undefined,
      datasource: this.#databases.names.length > 0 ? this.#routes.usual : undefined,
      scheduler: platform(this.#schedulers, SCHEDULERS),
      bi_platform: platform(this.#bi, BI_PLATFORMS),
    });
  }

  /** An agent may have a scheduler and a BI platform of its own. */
  forAgent(agent: string | undefined): Services {
    return {
      datasourceFor: (route) => this.datasourceFor(route),
      database: (datasource) => this.database(datasource),
      bi: (platform) => this.bi(platform, agent),
      scheduler: (platform) => this.scheduler(platform, agent),
      model: (name) => this.model(name),
    };
  }

  datasourceFor(route: Route): string {
    return this.#routes.nameFor(route);
  }

  /** Where a table lives, without connecting. A route that leads nowhere is left for Layer A to report. */
  placeOf(route: Route): { datasource: string | undefined; syntax: Syntax } {
    try {
      const datasource = this.datasourceFor(route);
      const own = ownValue(this.#own.datasources ?? {}, datasource);
      const engine = own ? engineOfOwn(own) : engineNamed(this.#databases.typeOf(this.#routes.entryName(datasource)));
      return { datasource, syntax: (engine ?? generic).syntax };
    } catch {
      return { datasource: route.datasource, syntax: generic.syntax };
    }
  }

  async database(datasource: string): Promise<Database> {
    const name = this.#databases.find(datasource) ?? datasource;
    return this.#open(this.#databases, name, this.#routes.derivedEntry(name));
  }

  async bi(platform: string, agent?: string): Promise<BiClient> {
    return this.#open(this.#bi, chosenName(this.#choosePlatform(this.#bi, BI_PLATFORMS, agent, platform)));
  }

  async scheduler(platform: string, agent?: string): Promise<SchedulerClient> {
    return this.#open(
      this.#schedulers,
      chosenName(this.#choosePlatform(this.#schedulers, SCHEDULERS, agent, platform)),
    );
  }

  async model(name?: string): Promise<Model> {
    if (name !== undefined) return this.#open(this.#models, name);
    return this.#own.model ?? this.#open(this.#models, chosenName(this.#model), this.modelEntry());
  }

  #choosePlatform(group: ServiceGroup<unknown>, kind: PlatformKind, agent?: string, platform?: string): Choice {
    return choosePlatform(group, kind, { nodes: this.#config.agent.agenticNodes, pins: this.#pins, agent, platform });
  }

  async #open<Client>(group: ServiceGroup<Client>, name: string, derived?: PlacedEntry): Promise<Client> {
    this.assertOpen();
    return group.open(name, derived);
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
