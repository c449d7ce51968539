import type { z } from 'zod';
import { runCheck, type Finding } from '../../report/check.js';
import { mapConcurrently } from '../../support/concurrency.js';
import type { RuleContext, RunRuleFamily } from '../family.js';
import { NO_GATEWAY } from './common.js';
import { FIELDS } from './fields.js';
import { checkPatternMatch, patternMatchSchema } from './pattern-match.js';
import { checkStatus, jobResolutionStatusSchema, ticketStatusSchema } from './status.js';
import { checkTaskCount, taskCountSchema } from './task-count.js';

export const conductRuleSchemas = [
  patternMatchSchema,
  jobResolutionStatusSchema,
  ticketStatusSchema,
  taskCountSchema,
] as const;

export type ConductRule = z.output<(typeof conductRuleSchemas)[number]>;

function needsGateway(rule: ConductRule): boolean {
  if (rule.scope === 'gateway' || rule.type === 'ticket_status') return true;
  return rule.type === 'pattern_match' && FIELDS[rule.where].scope === 'gateway';
}

function check(rule: ConductRule, context: RuleContext): Promise<Finding> | Finding {
  if (needsGateway(rule) && !context.run.gateway) return NO_GATEWAY;
  switch (rule.type) {
    case 'pattern_match':
      return checkPatternMatch(rule, context);
    case 'job_resolution_status':
    case 'ticket_status':
      return checkStatus(rule, context);
    case 'task_count':
      return checkTaskCount(rule, context.run);
  }
}

/** Rules on how the agent went about its work. */
export const conductRules: RunRuleFamily<ConductRule> = {
  scope: 'run',
  needsModel: false,
  defaultName: (rule) => (rule.type === 'pattern_match' ? `pattern_match:${rule.where}` : rule.type),
  evaluate: (rules, context) =>
    mapConcurrently(rules, context.settings.concurrency, (bound) =>
      runCheck(bound, context.signal, () => check(bound.rule, context)),
    ),
};
