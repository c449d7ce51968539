import type { PinnedFiles } from '../files/pinned-files.js';
import type { Severity } from '../report/check.js';
import type { BoundRule } from './family.js';
import { familyOf, type Rule } from './rule.js';

export interface RuleOrigin {
  source: string;
  baseDir: string;
  /** An advisory skill never blocks, whatever its rules say. Outside a skill this is `blocking`. */
  severity: Severity;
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
      severity: severity === 'advisory' ? severity : own,
      source,
      baseDir,
      readFile: files.read,
      fingerprint,
    };
  });
}
