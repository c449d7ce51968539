import { valueAt } from '../../files/check-schema.js';
import { isRecord } from '../../support/objects.js';
import { closest } from '../../support/suggest.js';
import { SCOPES } from '../conduct/common.js';
import { ruleSchema } from '../rule.js';
import { isAgentManifest } from './judge-manifest.js';
import { GUARD_KEYS, meantKey } from './rule-set.js';

export const OWN_KEYS = ['rules', ...GUARD_KEYS, 'maxRetries', 'name', 'description', '$schema'];

/** Other tools have rules of type `regex` or `range` too, so a plain word counts only with keys that are ours. */
function looksLikeRule(item: unknown): boolean {
  const type = isRecord(item) ? (item.type ?? item.validator) : undefined;
  if (typeof type !== 'string') return false;
  const issues = ruleSchema.safeParse(item).error?.issues ?? [];
  const unknownType = issues.find((issue) => issue.code === 'invalid_union' && issue.path.join() === 'type');
  if (unknownType) {
    const { options = [] } = unknownType as { options?: unknown[] };
    return closest(type, options.map(String))?.includes('_') === true;
  }
  const foreign = issues.flatMap((issue) => (issue.code === 'unrecognized_keys' ? issue.keys : []));
  return type.includes('_') || foreign.length <= 1;
}

function holdsRules(value: unknown): boolean {
  return Array.isArray(value) && value.some(looksLikeRule);
}

/** The values under `name` and under misspellings of it. */
function near(parent: unknown, name: string): unknown[] {
  return isRecord(parent) ? Object.keys(parent).flatMap((key) => (meantKey(key, [name]) ? [parent[key]] : [])) : [];
}

function isScenario(file: Record<string, unknown>): boolean {
  const isNamed = typeof file.key === 'string' && typeof file.description === 'string';
  return near(file, 'validation')
    .filter(isRecord)
    .flatMap((validation) => Object.entries(validation))
    .some(([key, list]) => {
      if (!Array.isArray(list)) return false;
      const meant = meantKey(key, [...SCOPES, ...GUARD_KEYS]);
      if (meant === undefined) return isNamed && holdsRules(list);
      // Many tools have allowed hosts.
      if (meant === 'allowedHosts') return isNamed || Object.keys(file).length === 1;
      return meant === 'allowedAgents' || holdsRules(list) || (isNamed && list.length > 0);
    });
}

function isManifest(file: Record<string, unknown>): boolean {
  const lists = [file, file.spec, valueAt(file, ['spec', 'execution'])].flatMap((parent) => near(parent, 'validation'));
  if (isAgentManifest(file)) return lists.some((list) => Array.isArray(list) && list.length > 0);
  return file.apiVersion === undefined && lists.some(holdsRules);
}

function isOwnFile(file: Record<string, unknown>): boolean {
  if (Object.keys(file).some((key) => meantKey(key, OWN_KEYS) === undefined)) return false;
  return near(file, 'rules').some(holdsRules) || near(file, 'allowedAgents').length > 0;
}

/** Which format a parsed file is in. Undefined for another tool's file, even one with `rules` or `kind` of its own. */
export function ruleFileKind(value: unknown): 'scenario' | 'manifest' | 'rules' | undefined {
  if (!isRecord(value)) return holdsRules(value) ? 'rules' : undefined;
  if (isManifest(value)) return 'manifest';
  if (isScenario(value)) return 'scenario';
  return isOwnFile(value) ? 'rules' : undefined;
}
