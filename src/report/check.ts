import { z } from 'zod';
import { messageOf } from '../support/errors.js';
import { withoutUndefined } from '../support/objects.js';
import { targetSchema } from '../targets/target.js';

export const checkSchema = z.object({
  name: z.string(),
  status: z.enum(['passed', 'failed', 'error', 'skipped']).describe('error: could not check. skipped: see message.'),
  severity: z.enum(['blocking', 'advisory']),
  source: z.string().describe('builtin, config, skill:NAME, validator:NAME or rules:FILE.'),
  target: targetSchema.optional(),
  message: z.string().optional(),
  observed: z.record(z.string(), z.unknown()).optional().describe('What was seen. Its keys are never re-cased.'),
  expected: z.record(z.string(), z.unknown()).optional(),
  score: z.number().optional(),
  confidence: z.number().optional(),
});

export type Check = z.output<typeof checkSchema>;
export type Severity = Check['severity'];

/** Which check this is, known before it runs. */
export type CheckHead = Pick<Check, 'name' | 'severity' | 'source' | 'target'>;

/** What running it showed. */
export type Finding = Omit<Check, keyof CheckHead>;

export function toCheck({ name, severity, source, target }: CheckHead, { status, ...finding }: Finding): Check {
  return withoutUndefined({ name, status, severity, source, target, ...finding });
}

export function builtin(name: string, target?: Check['target']): CheckHead {
  return { name, severity: 'blocking', source: 'builtin', target };
}

/** Turns whatever stopped a check into an `error` check. The caller's abort alone is thrown on. */
export function errorCheck(head: CheckHead, error: unknown, signal: AbortSignal): Check {
  signal.throwIfAborted();
  return toCheck(head, { status: 'error', message: messageOf(error) });
}

export async function runCheck(
  head: CheckHead,
  signal: AbortSignal,
  work: () => Promise<Finding> | Finding,
): Promise<Check> {
  try {
    return toCheck(head, await work());
  } catch (error) {
    return errorCheck(head, error, signal);
  }
}

/** A check that stands between the run and a pass. */
export function blocks(check: Check): boolean {
  return check.severity === 'blocking' && (check.status === 'failed' || check.status === 'error');
}
