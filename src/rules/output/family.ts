import type { z } from 'zod';
import { runCheck, type Finding } from '../../report/check.js';
import { mapConcurrently } from '../../support/concurrency.js';
import type { BoundRule, RuleContext, RunRuleFamily } from '../family.js';
import { checkExitCode, exitCodeSchema } from './exit-code.js';
import { checkJsonSchema, jsonSchemaSchema, schemaFiles } from './json-schema.js';
import { checkRegex, regexSchema } from './regex.js';

export const outputRuleSchemas = [exitCodeSchema, regexSchema, jsonSchemaSchema] as const;

export type OutputRule = z.output<(typeof outputRuleSchemas)[number]>;

function check(bound: BoundRule<OutputRule>, context: RuleContext): Promise<Finding> | Finding {
  const { rule } = bound;
  switch (rule.type) {
    case 'exit_code':
      return checkExitCode(rule, context.run);
    case 'regex':
      return checkRegex(rule, bound.baseDir, context);
    case 'json_schema':
      return checkJsonSchema(rule, bound, context);
  }
}

/** These rules are deterministic: they score 1 or 0, with full confidence. */
function withScore(finding: Finding, { minScore }: OutputRule): Finding {
  if (finding.status === 'error') return finding;
  const score = finding.status === 'passed' ? 1 : 0;
  return { ...finding, status: score >= minScore ? 'passed' : 'failed', score, confidence: 1 };
}

/** Rules on what the agent's process left behind. */
export const outputRules: RunRuleFamily<OutputRule> = {
  scope: 'run',
  needsModel: false,
  defaultName: (rule) => rule.type,
  filesOf: (rule, baseDir) => (rule.type === 'json_schema' ? schemaFiles(rule, baseDir) : []),
  evaluate: (rules, context) =>
    mapConcurrently(rules, context.settings.concurrency, (bound) =>
      runCheck(bound, context.signal, async () => withScore(await check(bound, context), bound.rule)),
    ),
};
