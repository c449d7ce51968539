import { z } from 'zod';
import type { Finding } from '../../report/check.js';
import { keyword, text } from '../../support/schema.js';
import { clip } from '../../support/text.js';
import type { RuleContext } from '../family.js';
import { conductFields, neverSupplied } from './common.js';

export const jobResolutionStatusSchema = z.strictObject({
  type: z.literal('job_resolution_status'),
  pattern: keyword(['success', 'agentic_failure', 'hard_failure', 'no_tasks_created']).describe('The expected status.'),
  ...conductFields,
});

export const ticketStatusSchema = z.strictObject({
  type: z.literal('ticket_status'),
  pattern: text
    .refine(
      (pattern) => !/^\^|\$$|\.[*+]|\\|^\(.*\|.*\)$/.test(pattern),
      'must be a whole status such as resolved, or several such as resolved|closed, not a regular expression',
    )
    .describe('The expected status, in any letter case. Separate alternatives with |.'),
  ...conductFields,
});

type StatusRule = z.output<typeof jobResolutionStatusSchema | typeof ticketStatusSchema>;

const normal = (status: string): string => status.trim().toLowerCase();

/** Whole statuses are compared, so "unresolved" is not "resolved". */
export function checkStatus({ type, pattern, negate }: StatusRule, { run, redact }: RuleContext): Finding {
  const [field, subject, actual] =
    type === 'ticket_status'
      ? ['gateway.ticket_status', "The ticket's status", run.gateway?.ticketStatus]
      : ['job.resolution_status', "The job's resolution status", run.job?.resolutionStatus];
  if (actual === undefined) return neverSupplied(field);

  const status = clip(redact(actual), 100);
  const evidence = { observed: { status }, expected: negate ? { not_status: pattern } : { status: pattern } };
  const holds = [pattern, ...pattern.split('|')].map(normal).includes(normal(actual));
  if (holds !== negate) return { status: 'passed', ...evidence };
  const message = `${subject} is "${status}", but must ${negate ? 'not ' : ''}be "${pattern}".`;
  return { status: 'failed', message, ...evidence };
}
