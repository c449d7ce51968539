import { needsLogin, PROVIDERS } from '../connectors/model/providers.js';
import { valueAt } from '../files/check-schema.js';
import { problemAt, type KeyPath, type Problem, type Source } from '../files/problem.js';
import { readSource } from '../files/yaml-source.js';
import { BI_PLATFORMS, SCHEDULERS } from '../project/choices.js';
import { agentSectionSchema, configSchema } from '../project/config-schema.js';
import { parsePins, pinsSchema } from '../project/pins.js';
import { ProjectServices } from '../project/project-services.js';
import { typeOfEntry } from '../project/service-group.js';
import { snakeCase } from '../support/casing.js';
import type { Environment } from '../support/environment.js';
import { isRecord, ownValue } from '../support/objects.js';
import { didYouMean } from '../support/suggest.js';
import { pairsAt, wordOf } from './entries.js';
import { unknownModel, type Linting } from './names.js';

const PINS = Object.keys(pinsSchema.shape).map(snakeCase);
/** These are about the agent alone. */
const OTHER_PINS = ['semantic', 'project_name', 'language'];

function unknownEntry(source: Source, at: KeyPath, name: unknown, config: unknown, section: string): Problem[] {
  const wanted = wordOf(name);
  const names = pairsAt(config, ['agent', 'services', section]).map(([known]) => known);
  if (!wanted || wanted.includes('${') || names.some((known) => known.toLowerCase() === wanted.toLowerCase()))
    return [];
  const message = `No entry of services.${snakeCase(section)} is named "${wanted}".${didYouMean(wanted, names)}`;
  // With no entries in the file, they may be given in code.
  return [problemAt(source, at, message, names.length > 0 ? 'error' : 'warning')];
}

function lintPins(linting: Linting, config: unknown, env: Environment) {
  const { pinsFile } = linting.project;
  const { value: source, problems } = pinsFile === undefined ? { problems: [] } : readSource(pinsFile);
  if (!source) return { pins: {}, problems };
  const { value: pins = {}, problems: faults } = parsePins(source, env);
  const unread = Object.keys(isRecord(source.value) ? source.value : {})
    .filter((key) => ![...PINS, ...OTHER_PINS].includes(snakeCase(key)))
    .map((key) =>
      problemAt(source, [key], `This key is not read, so checks run without it.${didYouMean(key, PINS)}`, 'warning'),
    );
  const unknown = [
    ...unknownModel({ ...linting, source }, ['target'], pins.target?.custom),
    ...unknownEntry(source, ['defaultDatasource'], pins.defaultDatasource, config, 'datasources'),
    ...unknownEntry(source, ['scheduler'], pins.scheduler, config, 'schedulers'),
    ...unknownEntry(source, ['dashboard'], pins.dashboard, config, 'biPlatforms'),
  ];
  return { pins, problems: [...problems, ...faults, ...unread, ...unknown] };
}

/** What a run would choose, and what is wrong with the settings that choose. `config` has its variables expanded. */
export function lintChoices(
  linting: Linting,
  config: unknown,
  env: Environment,
): { services: ProjectServices; problems: Problem[] } {
  const { source } = linting;
  const { pins, problems } = lintPins(linting, config, env);
  const written = valueAt(config, ['agent']);
  // A fault in the rules must not hide the choices.
  const agent = agentSectionSchema.safeParse({ ...(written as object), validation: undefined, skills: undefined }).data;
  const services = new ProjectServices({
    config: agent ? { agent } : configSchema.parse({}),
    pins,
    source,
    unset: [],
    env,
    own: {},
    host: { resolvePath: (path) => path, addSecret() {} },
  });
  const ofAgents = pairsAt(config, ['agent', 'agenticNodes']).flatMap(([alias, node]) =>
    Object.entries({ schedulers: SCHEDULERS, biPlatforms: BI_PLATFORMS }).flatMap(([section, { agentKey }]) =>
      unknownEntry(source, ['agent', 'agenticNodes', alias, agentKey], valueAt(node, [agentKey]), config, section),
    ),
  );
  const model = services.modelEntry();
  const provider = model && ownValue(PROVIDERS, typeOfEntry(String(model.at.at(-1)), model.fields));
  const login =
    provider && needsLogin(provider, wordOf(valueAt(model.fields, ['authType'])))
      ? [
          problemAt(
            source,
            model.at,
            'This model needs a login to a subscription, which validators cannot use.',
            'warning',
          ),
        ]
      : [];
  return { services, problems: [...problems, ...ofAgents, ...login] };
}
