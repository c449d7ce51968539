import { homedir } from 'node:os';
import { resolve } from 'node:path';
import { KEY_VARIABLES } from '../connectors/model/providers.js';
import { valueAt } from '../files/check-schema.js';
import { errorsIn, formatProblem, valueOrThrow, type Parsed, type Source } from '../files/problem.js';
import { objectSource, readSource } from '../files/yaml-source.js';
import { findSkills } from '../skills/find-skills.js';
import type { SkillSet } from '../skills/skill-set.js';
import type { Environment } from '../support/environment.js';
import { ValidationHookError } from '../support/errors.js';
import { Redactor } from '../support/redactor.js';
import { didYouMean } from '../support/suggest.js';
import { checkValidators, type Validator } from './code-validator.js';
import type { Config } from './config-schema.js';
import { locateDbt } from './dbt/read-dbt.js';
import { findConfig, resolvePath } from './find-config.js';
import { findSecrets } from './find-secrets.js';
import { CONFIG_READING, parseConfig } from './parse-config.js';
import { findPins, readPins } from './pins.js';
import { buildPolicy, writtenValidation } from './policy.js';
import { ProjectServices, type OwnServices } from './project-services.js';
import { attachInternals, type Project, type ValidatorSkillInfo } from './project.js';
import { ruleInputs, type RulesOption } from './rule-inputs.js';
import { digestServices } from './service-digests.js';
import { skillDirectories } from './skill-directories.js';

export interface ProjectOptions extends OwnServices {
  /** A path, or the parsed file. The default is `agent.yml`, `conf/agent.yml`, then `~/.datus/conf/agent.yml`. */
  config?: string | object;
  cwd?: string;
  home?: string;
  /** The variables for `${VAR}` and the model providers' keys. The default is `process.env`. */
  env?: Environment;
  validators?: readonly Validator[];
  /** More rules for every run. */
  rules?: RulesOption;
}

const OPTIONS = [
  'config',
  'cwd',
  'home',
  'env',
  'validators',
  'rules',
  'datasources',
  'biPlatforms',
  'schedulers',
  'model',
  'models',
];

/** An option that is silently ignored could be a validator that never runs. */
export function assertKnownOptions(caller: string, options: unknown, known: readonly string[]): void {
  if (typeof options !== 'object' || options === null)
    throw new ValidationHookError('usage', `${caller} takes an object of options.`);
  const unknown = Object.keys(options).find((key) => !known.includes(key));
  if (unknown === undefined) return;
  throw new ValidationHookError(
    'usage',
    `${caller} has no option "${unknown}".${didYouMean(unknown, known)} Options: ${known.join(', ')}.`,
  );
}

function agentClasses({ agent }: Config): Record<string, string> {
  const links = Object.entries(agent.agenticNodes).map(([alias, node]) => [alias, valueAt(node, ['nodeClass'])]);
  return Object.fromEntries(links.filter((link): link is [string, string] => typeof link[1] === 'string'));
}

function describeSkills({ validators }: SkillSet): ValidatorSkillInfo[] {
  return validators.map(({ name, description, path, origin, mode, severity, shadows, problems }) => {
    const error = errorsIn(problems).map(formatProblem).join('\n') || undefined;
    return { name, description, path, origin, mode, severity, shadows: shadows.map((hidden) => hidden.path), error };
  });
}

function loadProject(options: ProjectOptions): Project {
  assertKnownOptions('openProject', options, OPTIONS);
  const folders = { cwd: resolve(options.cwd ?? '.'), home: resolve(options.home ?? homedir()) };
  const env = { ...(options.env ?? process.env) };
  const given = options.config;
  // These have no keys, so they would read as an empty config.
  if (given instanceof URL || given instanceof Promise || given instanceof Map || ArrayBuffer.isView(given)) {
    throw new ValidationHookError(
      'usage',
      `"config" must be a path as text or a plain object, not a ${given.constructor.name}.`,
    );
  }
  const { file, root } =
    typeof given === 'object' ? { file: undefined, root: folders.cwd } : findConfig(given, folders);
  const document: Parsed<Source> =
    file === undefined
      ? { value: objectSource(given ?? {}, 'config'), problems: [] }
      : readSource(file, CONFIG_READING);
  const source = valueOrThrow(document);
  const parsed = parseConfig(source, env);
  const config = valueOrThrow(parsed);
  const pins = valueOrThrow(readPins(findPins({ ...folders, root }), env));

  const { directories, warnings: directoryWarnings } = skillDirectories(config, { ...folders, root });
  const found = findSkills(directories);
  const rules = ruleInputs(options.rules, folders);
  const policy = buildPolicy(
    {
      root,
      validation: writtenValidation(source),
      classes: agentClasses(config),
      skills: found.locations,
      rules,
      files: {},
      fingerprints: {},
    },
    env,
  );
  if (policy.dbt) locateDbt(policy.dbt.path);

  const keysInEnvironment = KEY_VARIABLES.flatMap((variable) => env[variable]?.trim() || []);
  const { services: entries, models, providers } = config.agent;
  const redactor = new Redactor([...findSecrets([entries, models, providers]), ...keysInEnvironment]);
  const services = new ProjectServices({
    config,
    pins,
    source,
    unset: parsed.unset,
    env,
    own: options,
    host: {
      resolvePath: (path) => resolvePath(path, root, folders.home),
      addSecret: (secret) => redactor.addToken(secret),
    },
  });
  const hiddenNames = new Set(
    [...policy.skills.validators, ...policy.skills.judges].map(({ name }) => name.toLowerCase()),
  );
  const project: Project = {
    root,
    validatorSkills: describeSkills(policy.skills),
    isValidatorSkill: (name) => hiddenNames.has(name.toLowerCase()),
    close: () => services.close(),
  };
  return attachInternals(project, {
    ...folders,
    configFile: file,
    skillDirectories: directories.map((directory) => directory.path),
    env,
    services,
    policy,
    validators: checkValidators(options.validators ?? []),
    redactor,
    serviceDigests: digestServices(source, services, pins, redactor),
    warnings: [
      ...[...document.problems, ...parsed.problems].map(formatProblem),
      ...directoryWarnings,
      ...found.warnings,
    ],
  });
}

/** Reads agent.yml and the skills. Nothing connects until a check needs it. Bad configuration rejects. */
export function openProject(options: ProjectOptions = {}): Promise<Project> {
  return new Promise((done) => done(loadProject(options)));
}
