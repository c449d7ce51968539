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
  review: z.boolean().optional().describe('Probably wrong. It blocks once, and is advisory from then on.'),
  reused: z.boolean().optional().describe('Not run again, as watching proves its tables unchanged since it last ran.'),
});

export type Check = z.output<typeof checkSchema>;
export type Severity = Check['severity'];

/** What a rule or validator may ask for. */
export type RuleSeverity = Severity | 'review';

const STRICTNESS: RuleSeverity[] = ['advisory', 'review', 'blocking'];

export function milder(a: RuleSeverity, b: RuleSeverity): RuleSeverity {
  return STRICTNESS.indexOf(a) < STRICTNESS.indexOf(b) ? a : b;
}

/** Which check this is, known before it runs. */
export type CheckHead = Pick<Check, 'name' | 'source' | 'target'> & { severity: RuleSeverity };

/** What running it showed. */
export type Finding = Omit<Check, keyof CheckHead>;

/** A review starts out advisory. The validation makes it block the first time that it is found. */
export function toCheck({ name, severity, source, target }: CheckHead, { status, ...finding }: Finding): Check {
  const isReview = severity === 'review';
  const review = (isReview && status === 'failed') || undefined;
  return withoutUndefined({
    name,
    status,
    severity: isReview ? 'advisory' : severity,
    source,
    target,
    review,
    ...finding,
  });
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
