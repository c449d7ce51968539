import { z } from 'zod';
import { eitherCase } from '../support/schema.js';
import { targetSchema } from '../targets/target.js';
import { changeSchema } from './change.js';
import { checkSchema, type Check } from './check.js';

export const REPORT_FORMAT_VERSION = 1;

export const reportSchema = eitherCase(
  z.object({
    status: z.enum(['passed', 'failed', 'inconclusive']),
    targets: z.array(targetSchema),
    changes: z.array(changeSchema).optional().describe('With watch: what became of tables since the run began.'),
    checks: z.array(checkSchema),
    warnings: z.array(z.string()).default([]),
    durationMs: z.number().default(0),
    usage: eitherCase(z.object({ inputTokens: z.number(), outputTokens: z.number() })).default({
      inputTokens: 0,
      outputTokens: 0,
    }),
    score: z.number().optional().describe('The lowest score of any check.'),
    complianceScore: z.number().optional().describe('The percentage of rules that passed, playbooks aside.'),
    complianceGate: z.boolean().optional().describe('Every blocking rule passed, playbooks aside.'),
    resolutionGate: z.boolean().optional().describe('Every blocking playbook passed; with none, the compliance gate.'),
  }),
);

export type ValidationReport = z.output<typeof reportSchema>;

export function statusOf(checks: readonly Check[]): ValidationReport['status'] {
  const blocking = checks.filter((check) => check.severity === 'blocking');
  if (blocking.some((check) => check.status === 'failed')) return 'failed';
  return blocking.some((check) => check.status === 'error') ? 'inconclusive' : 'passed';
}

export function lowestScore(checks: readonly Check[]): number | undefined {
  const scores = checks.flatMap((check) => check.score ?? []);
  return scores.length === 0 ? undefined : scores.reduce((a, b) => Math.min(a, b));
}
