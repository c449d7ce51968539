import type { KeyPath } from '../../files/problem.js';
import { isRecord } from '../../support/objects.js';
import { ansibleRules } from '../ansible/family.js';
import { SCOPES } from '../conduct/common.js';
import { conductRules } from '../conduct/family.js';
import { familyOf, type Rule } from '../rule.js';
import { GUARD_KEYS, type RuleSetReader } from './rule-set.js';

function inScope(
  reader: RuleSetReader,
  scope: (typeof SCOPES)[number],
  rule: Rule | undefined,
  at: KeyPath,
): Rule | undefined {
  const written = reader.valueAt(at);
  if (isRecord(written) && (written.label ?? written.name) == null) {
    reader.report([...at, 'label'], 'This required key is missing.');
  }
  if (!rule) return undefined;
  const family: unknown = familyOf(rule);
  if (family === conductRules || family === ansibleRules) return { scope, ...rule } as Rule;
  if (scope === 'gateway')
    reader.report(at, `A ${rule.type} rule cannot stand in the gateway scope. Move it to "job".`);
  return rule;
}

/** A 2501 scenario.json. Its other top-level keys belong to that runner. */
export function readScenario(reader: RuleSetReader): void {
  const keys = [...SCOPES, ...GUARD_KEYS];
  reader.checkKeys(['validation'], keys, 'refuse');
  for (const key of [...keys, 'rules']) {
    const stray = reader.valueAt([key]);
    if (
      Array.isArray(stray) &&
      (key.startsWith('allowed') || stray.some((item) => isRecord(item) && (item.validator ?? item.type)))
    ) {
      reader.report([key], 'This has no effect here. Move it into "validation".');
    }
  }
  reader.readGuards(['validation']);
  for (const scope of SCOPES) reader.readRules(['validation', scope], (rule, at) => inScope(reader, scope, rule, at));
}
