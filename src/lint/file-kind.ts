import { basename } from 'node:path';
import { valueAt } from '../files/check-schema.js';
import { isAgentManifest } from '../rules/files/judge-manifest.js';
import { ruleFileKind } from '../rules/files/rule-file.js';
import { isRecord } from '../support/objects.js';
import { closest } from '../support/suggest.js';

export type FileKind = 'config' | 'skill' | 'judge' | 'rules' | 'scenario' | 'manifest' | 'eval' | 'targets';

const CONFIG_SECTIONS = ['validation', 'services', 'models', 'agenticNodes'];
const isConfigName = (path: string): boolean => /^agent\.ya?ml$/i.test(basename(path));

/** Many tools have an agent.yaml. Ours has a section of ours, though it may be misspelt or misplaced. */
function isMeantAsConfig(value: unknown): boolean {
  if (!isRecord(value)) return value == null;
  const hasSection = (section: unknown): boolean =>
    isRecord(section) && Object.keys(section).some((key) => closest(key, [...CONFIG_SECTIONS, 'skills', 'target']));
  return (
    Object.keys(value).some((key) => key === 'agent' || (closest(key, ['agent']) && hasSection(value[key]))) ||
    [['validation'], ['skills', 'directories'], ['services', 'datasources']].some((at) => valueAt(value, at) != null)
  );
}

/** The key under which a later AgentV than ours lists its cases. */
export function laterEvalKey(file: Record<string, unknown>, path: string): string | undefined {
  const isCase = (item: unknown): boolean =>
    isRecord(item) && 'id' in item && ['criteria', 'expected_outcome', 'input_messages'].some((key) => key in item);
  const isNamedSo = /(^|\.)eval\.ya?ml$/i.test(basename(path));
  const holdsCases = (key: string): boolean => key in file && (isNamedSo || [file[key]].flat().some(isCase));
  return 'evalcases' in file ? undefined : ['tests', 'cases', 'eval_cases'].find(holdsCases);
}

function agentvKind(file: Record<string, unknown>, path: string): FileKind | undefined {
  const { $schema, targets } = file;
  if (typeof $schema === 'string') {
    const marked =
      /^agentv-(eval|targets)/i.exec($schema)?.[1] ?? closest($schema, ['agentv-eval-v2', 'agentv-targets-v2']);
    if (marked) return /eval/i.test(marked) ? 'eval' : 'targets';
  }
  if ('evalcases' in file || laterEvalKey(file, path)) return 'eval';
  const isTarget = (item: unknown): boolean => isRecord(item) && 'name' in item && 'provider' in item;
  return Object.keys(file).length === 1 && Array.isArray(targets) && targets.some(isTarget) ? 'targets' : undefined;
}

/** What a parsed YAML or JSON file is, or undefined for another tool's. */
export function kindOfValue(value: unknown, path: string, isNamed: boolean): FileKind | undefined {
  const kind = isRecord(value) ? agentvKind(value, path) : undefined;
  if (kind) return kind;
  // AEGIS manifests are often named agent.yaml too.
  if (isAgentManifest(value)) return ruleFileKind(value) ?? 'judge';
  const hasSection = (key: string): boolean => isRecord(valueAt(value, ['agent', key]));
  if (CONFIG_SECTIONS.some(hasSection)) return 'config';
  return ruleFileKind(value) ?? (isConfigName(path) && (isNamed || isMeantAsConfig(value)) ? 'config' : undefined);
}

const SIGNS: [FileKind, RegExp][] = [
  ['eval', /\$schema["']?\s*:\s*["']?agentv-eval|^evalcases\s*:/m],
  ['targets', /\$schema["']?\s*:\s*["']?agentv-targets/],
  ['config', /^agent *: *(#.*)?\n(?:[ #].*\n|\n)*? +(?:services|models|providers|validation) *:/m],
  ['manifest', /apiVersion["']?\s*:\s*["']?100monkeys\.ai\/|\btype["']?\s*:\s*["']?(exit_code|multi_judge)\b/],
  ['scenario', /"validator"\s*:\s*"(pattern_match|ansible|\w+_status|task_count)"/],
  ['rules', /\btype["']?\s*:\s*["']?(not_null|row_count|accepted_values|pattern_match|charts_run)\b/],
];

/** The same for a file that cannot be read or parsed, from its name and what is legible of it. */
export function kindOfText(text: string, path: string): FileKind | undefined {
  const name = basename(path).toLowerCase();
  if (name === 'scenario.json') return 'scenario';
  if (isConfigName(path) && !/^apiVersion\s*:/m.test(text)) return 'config';
  if (/\.(eval|test)\.ya?ml$/.test(name) && text.includes('input_messages')) return 'eval';
  return SIGNS.find(([, sign]) => sign.test(text))?.[0];
}
