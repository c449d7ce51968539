import { z } from 'zod';
import type { Finding } from '../../report/check.js';
import { withoutUndefined } from '../../support/objects.js';
import { count } from '../../support/schema.js';
import { plural } from '../../support/text.js';
import type { RunRecord } from '../../targets/run-record.js';
import { conductFields, neverSupplied } from './common.js';

export const taskCountSchema = z
  .strictObject({
    type: z.literal('task_count'),
    min: count.optional().describe('The fewest tasks, inclusive.'),
    max: count.optional().describe('The most tasks, inclusive.'),
    ...conductFields,
  })
  .refine(({ min, max }) => min !== undefined || max !== undefined, 'needs min, max or both')
  .refine(({ min = 0, max = Infinity }) => min <= max, { path: ['min'], error: 'must not be greater than max' });

function rangeText(min: number | undefined, max: number | undefined): string {
  if (max === undefined) return `at least ${min}`;
  if (min === undefined) return `at most ${max}`;
  return min === max ? `exactly ${min}` : `between ${min} and ${max}`;
}

export function checkTaskCount({ min, max, negate }: z.output<typeof taskCountSchema>, { tasks }: RunRecord): Finding {
  if (!tasks) return neverSupplied('tasks');
  const range = withoutUndefined({ min, max });
  const evidence = { observed: { task_count: tasks.length }, expected: negate ? { outside: range } : range };
  const holds = tasks.length >= (min ?? 0) && tasks.length <= (max ?? Infinity);
  if (holds !== negate) return { status: 'passed', ...evidence };
  const message = `The job has ${plural(tasks.length, 'task')}, but must ${negate ? 'not ' : ''}have ${rangeText(min, max)}.`;
  return { status: 'failed', message, ...evidence };
}
