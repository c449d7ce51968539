import { checkSchema, valueAt } from '../files/check-schema.js';
import { problemAt, type KeyPath, type Problem, type Source } from '../files/problem.js';
import { expandVariables } from '../project/expand-variables.js';
import { parseConfig } from '../project/parse-config.js';
import { snakeCase } from '../support/casing.js';
import type { Environment } from '../support/environment.js';
import { isRecord, ownValue } from '../support/objects.js';
import { readBoolean } from '../support/schema.js';
import { closest, didYouMean } from '../support/suggest.js';
import { wordOf } from './entries.js';
import { lintRules, rulesAt } from './lint-rules.js';
import { unknownDatasource, unknownModel, type Linting } from './names.js';
import { SERVICE_SECTIONS, type ServiceSection } from './service-sections.js';

const isUnset = (word: string | undefined): boolean => word?.includes('${') === true;

function pairsAt(root: unknown, at: KeyPath): [string, unknown][] {
  const section = valueAt(root, at);
  return isRecord(section) ? Object.entries(section) : [];
}

/** Other tools share an entry, so only a key that is close to one of ours, which is itself absent, is worth a word. */
function misspeltKeys(source: Source, at: KeyPath, entry: unknown, schema: object): Problem[] {
  const written = isRecord(entry) ? Object.keys(entry) : [];
  const known = [...Object.keys('shape' in schema ? (schema.shape as object) : {}), 'type', 'default'].map(snakeCase);
  const absent = known.filter((key) => !written.map(snakeCase).includes(key));
  return written.flatMap((key) => {
    const meant = key.length < 4 || known.includes(snakeCase(key)) ? undefined : closest(key, absent);
    return meant ? problemAt(source, [...at, key], `Unknown key "${key}". Did you mean "${meant}"?`, 'warning') : [];
  });
}

function entryProblems(source: Source, section: ServiceSection, name: string, config: unknown): Problem[] {
  const at = [...section.at, name];
  const entry = valueAt(config, at);
  const written = wordOf(valueAt(entry, ['type']));
  const type = (written ?? name).trim().toLowerCase();
  const connector = ownValue(section.connectors, type);
  if (connector)
    return [
      ...misspeltKeys(source, at, entry, connector.schema),
      ...checkSchema(connector.schema, source, at, entry).problems,
    ];

  const supported = Object.keys(section.connectors);
  const hint = didYouMean(type, supported);
  // A shared file lists many models that no validator uses.
  const isUnusedModel = section.at.at(-1) === 'models' && valueAt(config, ['agent', 'target']) !== name;
  if (isUnset(type) || (isUnusedModel && !hint)) return [];
  const fault = written === undefined ? 'This key is missing' : `The type "${type}" is not supported`;
  const message = `${fault}, so a check that needs "${name}" cannot run.${hint || ` Supported: ${supported.join(', ')}.`}`;
  return [problemAt(source, [...at, 'type'], message, 'warning')];
}

function sectionProblems(source: Source, section: ServiceSection, config: unknown): Problem[] {
  const entries = pairsAt(config, section.at);
  const isDefault = ([, entry]: [string, unknown]): boolean => readBoolean(valueAt(entry, ['default'])) === true;
  const [first, ...others] = section.at.at(-1) === 'datasources' ? entries.filter(isDefault) : [];
  return [
    ...entries.flatMap(([name]) => entryProblems(source, section, name, config)),
    ...others.map(([name]) =>
      problemAt(source, [...section.at, name, 'default'], `"${first?.[0]}" is marked as the default too.`, 'warning'),
    ),
  ];
}

export async function lintConfig(linting: Linting, env: Environment): Promise<Problem[]> {
  const { source, project } = linting;
  const { problems, unset } = parseConfig(source, env);
  const { value: config } = expandVariables(source.value, env);
  // Validating needs no key, so a value that waits for a variable is not judged.
  const waiting = new Set(unset.map(({ path }) => source.locate(path).path));
  const target = wordOf(valueAt(config, ['agent', 'target']));
  const tools = ['agent', 'validation', 'tools'];
  const found = [
    ...SERVICE_SECTIONS.flatMap((section) => sectionProblems(source, section, config)),
    ...unknownModel(linting, ['agent', 'target'], target),
    ...pairsAt(config, tools).flatMap(([glob, tool]) =>
      unknownDatasource(linting, [...tools, glob, 'datasource'], wordOf(valueAt(tool, ['datasource']))),
    ),
    ...(await lintRules(linting, rulesAt(config, ['agent', 'validation', 'rules']), project.root)),
  ];
  const directories = [...(valueAt(config, ['agent', 'skills']) ? ['agent'] : []), 'skills', 'directories'];
  return [
    ...problems,
    ...found.filter(({ path }) => !waiting.has(path)),
    ...project.directoryWarnings.map((warning) => problemAt(source, directories, warning, 'warning')),
  ];
}
