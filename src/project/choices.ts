import { valueAt } from '../files/check-schema.js';
import { snakeCase } from '../support/casing.js';
import { ValidationHookError } from '../support/errors.js';
import type { Config } from './config-schema.js';
import { modelTargetSchema, PINS_FILE, type ModelTarget, type Pins } from './pins.js';
import type { ServiceGroup } from './service-group.js';

/** Which entry is used where nothing names one, and why. With no name, the reason says what is wrong. */
export interface Choice {
  name?: string;
  reason: string;
}

export type Choices = Partial<Record<'model' | 'datasource' | 'scheduler' | 'bi_platform', Choice>>;

type Group = ServiceGroup<unknown>;

export function chosenName({ name, reason }: Choice): string {
  if (name === undefined) throw new ValidationHookError('config', reason);
  return name;
}

/** A setting that names no entry is never passed over, as the next in line may be production. */
function named(group: Group, wanted: string, setting: string): Choice {
  const name = group.find(wanted);
  return name === undefined
    ? { reason: `${group.noSuch(wanted).message} The name comes from ${setting}.` }
    : { name, reason: `named by ${setting}` };
}

function byDefault(group: Group, names: readonly string[], otherwise: string): Choice {
  const name = group.defaultAmong(names);
  if (name === undefined) return { reason: otherwise };
  return { name, reason: names.length === 1 ? 'the only one' : 'marked "default: true"' };
}

export function chooseDatasource(group: Group, { defaultDatasource }: Pins): Choice {
  if (defaultDatasource !== undefined) return named(group, defaultDatasource, `default_datasource in ${PINS_FILE}`);
  return byDefault(
    group,
    group.names,
    group.names.length === 0
      ? 'No datasource is configured. Add one to agent.services.datasources in agent.yml.'
      : `The target names no datasource. Mark exactly one of these with "default: true": ${group.names.join(', ')}.`,
  );
}

export interface ModelChoice extends Choice {
  /** Set when the model is no entry of `agent.models`. */
  from?: { provider: string; model: string };
  /** The project means to have a model, even if it cannot be found. */
  isWanted: boolean;
}

export function chooseModel(group: Group, { agent }: Config, pins: Pins): ModelChoice {
  const hasEntries = group.names.length > 0;
  const settings: [ModelTarget | undefined, string][] = [
    [pins.target, `target in ${PINS_FILE}`],
    [modelTargetSchema.safeParse(agent.target).data, 'agent.target'],
  ];
  for (const [target, setting] of settings) {
    const { custom, provider, model } = target ?? {};
    // A file that is shared with other tools may have a target and leave the models to them.
    if (custom && (hasEntries || target === pins.target)) return { ...named(group, custom, setting), isWanted: true };
    if (provider && model) {
      return { name: `${provider}/${model}`, reason: `named by ${setting}`, from: { provider, model }, isWanted: true };
    }
  }
  const [provider] = Object.keys(agent.providers);
  const fix = hasEntries
    ? `Set agent.target to one of: ${group.names.join(', ')}.`
    : provider === undefined
      ? 'Add one to agent.models in agent.yml.'
      : `Choose one with "target: { provider: ${provider}, model: NAME }" in ${PINS_FILE}.`;
  return { ...byDefault(group, group.names, `No model is configured for validators. ${fix}`), isWanted: hasEntries };
}

/** How Datus picks the server for one kind of deliverable. Its tools may report just the product, such as `airflow`. */
export interface PlatformKind {
  pin: 'scheduler' | 'dashboard';
  /** The agent that delivers to such servers, and its key that beats the pin. */
  agentClass: string;
  agentKey: string;
  /** A check starts work there, so a likely entry is not good enough. */
  mustBeSure: boolean;
}

export const SCHEDULERS: PlatformKind = {
  pin: 'scheduler',
  agentClass: 'scheduler',
  agentKey: 'schedulerService',
  mustBeSure: true,
};
export const BI_PLATFORMS: PlatformKind = {
  pin: 'dashboard',
  agentClass: 'gen_dashboard',
  agentKey: 'biPlatform',
  mustBeSure: false,
};

export interface PlatformQuestion {
  nodes: Config['agent']['agenticNodes'];
  pins: Pins;
  agent: string | undefined;
  /** What a target gives: an entry's name or type. */
  platform?: string;
}

/** The agents that may have delivered. Any other agent can have handed the work to one of them. */
function deliverers({ agentClass, agentKey }: PlatformKind, { nodes, agent }: PlatformQuestion): string[] {
  const isOfClass = (alias: string): boolean =>
    valueAt(nodes[alias], ['nodeClass']) === agentClass || valueAt(nodes[alias], [agentKey]) != null;
  const all = [...new Set([agentClass, ...Object.keys(nodes).filter(isOfClass)])];
  const own = all.find((alias) => alias.toLowerCase() === agent?.toLowerCase());
  return own === undefined ? all : [own];
}

export function choosePlatform(group: Group, kind: PlatformKind, question: PlatformQuestion): Choice {
  const { nodes, pins, platform } = question;
  const candidates = group.names.filter((name) => !platform || group.typeOf(name) === platform.toLowerCase());
  const exact = platform === undefined ? undefined : group.find(platform);
  const asNamed = exact === undefined ? undefined : { name: exact, reason: 'named by the target' };
  if (asNamed && candidates.every((name) => name === exact)) return asNamed;
  if (platform !== undefined && candidates.length === 0) return { reason: group.noSuch(platform).message };

  const unsure = (names: readonly string[], fix: string): Choice =>
    (kind.mustBeSure ? undefined : asNamed) ?? {
      reason: `The ${group.noun} could be any of: ${names.join(', ')}. ${fix}`,
    };
  const pinIt = `Choose one with "${kind.pin}: NAME" in ${PINS_FILE}.`;
  function setFor(alias: string): Choice | undefined {
    const settings: [unknown, string][] = [
      [valueAt(nodes[alias], [kind.agentKey]), `agentic_nodes.${alias}.${snakeCase(kind.agentKey)}`],
      [pins[kind.pin], `${kind.pin} in ${PINS_FILE}`],
    ];
    return settings
      .flatMap(([wanted, setting]) => (wanted ? named(group, `${wanted as string}`, setting) : []))
      .find(({ name }) => name === undefined || candidates.includes(name));
  }
  function unset(): Choice {
    const usual = byDefault(group, candidates, '');
    if (usual.name === undefined) return asNamed ?? unsure(candidates, `${pinIt} Or mark it "default: true".`);
    return exact === undefined || exact === usual.name ? usual : unsure([exact, usual.name], pinIt);
  }

  const set = deliverers(kind, question).map(setFor);
  const broken = set.find((choice) => choice && choice.name === undefined);
  if (broken) return broken;
  const choices = set.map((choice) => choice ?? unset());
  const names = [...new Set(choices.flatMap(({ name }) => name ?? []))];
  if (names.length > 1) return unsure(names, 'It depends on the agent that delivered, so give the "agent" option.');
  return choices.find(({ name }) => name !== undefined) ?? choices[0]!;
}
