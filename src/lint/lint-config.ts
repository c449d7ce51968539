import { valueAt } from '../files/check-schema.js';
import { problemAt, type Problem, type Source } from '../files/problem.js';
import type { Choices } from '../project/choices.js';
import { expandVariables } from '../project/expand-variables.js';
import { parseConfig } from '../project/parse-config.js';
import type { Environment } from '../support/environment.js';
import { readBoolean } from '../support/schema.js';
import { pairsAt, wordOf } from './entries.js';
import { lintChoices } from './lint-choices.js';
import { entryProblems } from './lint-entries.js';
import { lintRules, rulesAt } from './lint-rules.js';
import { unknownDatasource, unknownModel, type Linting } from './names.js';
import { SERVICE_SECTIONS, type ServiceSection } from './service-sections.js';

const MODELS = SERVICE_SECTIONS.find(({ at }) => at.at(-1) === 'models')!;

function sectionProblems(source: Source, section: ServiceSection, config: unknown, usedModels: unknown[]): Problem[] {
  const entries = pairsAt(config, section.at);
  const isDefault = ([, entry]: [string, unknown]): boolean => readBoolean(valueAt(entry, ['default'])) === true;
  const [first, ...others] = section.at.at(-1) === 'datasources' ? entries.filter(isDefault) : [];
  return [
    ...entries.flatMap(([name, fields]) =>
      entryProblems(
        source,
        section,
        { at: [...section.at, name], fields },
        section !== MODELS || usedModels.includes(name),
      ),
    ),
    ...others.map(([name]) =>
      problemAt(source, [...section.at, name, 'default'], `"${first?.[0]}" is marked as the default too.`, 'warning'),
    ),
  ];
}

export async function lintConfig(
  linting: Linting,
  env: Environment,
): Promise<{ problems: Problem[]; choices: Choices }> {
  const { source, project } = linting;
  const { problems, unset } = parseConfig(source, env);
  const { value: config } = expandVariables(source.value, env);
  // Validating needs no key, so a value that waits for a variable is not judged.
  const waiting = new Set(unset.map(({ path }) => source.locate(path).path));
  const target = wordOf(valueAt(config, ['agent', 'target']));
  const tools = ['agent', 'validation', 'tools'];
  const { services, problems: ofChoices } = lintChoices(linting, config, env);
  const model = services.modelEntry();
  const usedModels = [model?.at.at(-1), ...linting.skills.modelsNamed(project)];
  const found = [
    ...ofChoices,
    ...(model?.at[1] === 'providers' ? entryProblems(source, MODELS, model, true) : []),
    ...SERVICE_SECTIONS.flatMap((section) => sectionProblems(source, section, config, usedModels)),
    ...unknownModel(linting, ['agent', 'target'], target),
    ...pairsAt(config, tools).flatMap(([glob, tool]) =>
      unknownDatasource(linting, [...tools, glob, 'datasource'], wordOf(valueAt(tool, ['datasource']))),
    ),
    ...(await lintRules(linting, rulesAt(config, ['agent', 'validation', 'rules']), project.root)),
  ];
  const directories = [...(valueAt(config, ['agent', 'skills']) ? ['agent'] : []), 'skills', 'directories'];
  const all = [
    ...problems,
    ...found.filter(({ path }) => !waiting.has(path)),
    ...project.directoryWarnings.map((warning) => problemAt(source, directories, warning, 'warning')),
  ];
  return { problems: all, choices: services.choices() };
}
