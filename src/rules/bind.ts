import type { PinnedFiles } from '../files/pinned-files.js';
import { milder, type RuleSeverity } from '../report/check.js';
import type { BoundRule } from './family.js';
import { familyOf, type Rule } from './rule.js';

export interface RuleOrigin {
  source: string;
  baseDir: string;
  /** No rule is stricter than its skill. Outside a skill this is `blocking`. */
  severity: RuleSeverity;
  files: PinnedFiles;
}

export function bindRules(rules: readonly Rule[], { source, baseDir, severity, files }: RuleOrigin): BoundRule<Rule>[] {
  return rules.map((rule) => {
    const family = familyOf(rule);
    const fingerprint = family.fingerprintOf?.(rule, baseDir);
    if (!fingerprint) for (const { path } of family.filesOf?.(rule, baseDir) ?? []) files.pin(path);
    const own = rule.severity ?? (rule.required === false ? 'advisory' : 'blocking');
    return {
      rule,
      name: rule.name ?? family.defaultName(rule),
      severity: milder(severity, own),
      source,
      baseDir,
      readFile: files.read,
      fingerprint,
    };
  });
}
