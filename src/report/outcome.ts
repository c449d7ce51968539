import { z } from 'zod';
import type { ValidationReport } from './report.js';

export const attemptSchema = z.object({
  attempt: z.number().int().min(1),
  status: z.enum(['success', 'refining', 'failed']),
  /** The lowest score of a scored check. With none, 1 for a pass and otherwise 0. */
  score: z.number(),
});

export type Attempt = z.output<typeof attemptSchema>;

export interface Outcome<Output = unknown> {
  success: boolean;
  stopReason: 'passed' | 'exhausted' | 'inconclusive' | 'guard';
  attempts: number;
  history: Attempt[];
  /** What the last attempt returned; `undefined` when a guard stopped it. */
  output: Output | undefined;
  validationReport: ValidationReport;
}

/** What to do after an attempt. */
export type NextStep<Output = unknown> =
  { kind: 'retry'; prompt: string; report: ValidationReport } | { kind: 'done'; outcome: Outcome<Output> };
