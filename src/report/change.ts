import { z } from 'zod';
import { withoutUndefined } from '../support/objects.js';
import { eitherCase } from '../support/schema.js';
import { CHANGE_KINDS, type Comparison } from '../targets/compare-snapshots.js';
import { qualifiedName } from '../targets/identity.js';
import { tableTargetSchema } from '../targets/target.js';

export const changeSchema = eitherCase(
  z.object({
    target: tableTargetSchema,
    change: z.enum(CHANGE_KINDS),
    rowsBefore: z.number().optional(),
    rowsAfter: z.number().optional(),
    renamedFrom: z.string().optional().describe('The former name.'),
  }),
);

/** What became of a watched table or view since the run began. */
export type Change = z.output<typeof changeSchema>;

export function changesIn(comparisons: readonly Comparison[]): Change[] {
  return comparisons.flatMap(({ target, change, before, after, renamedFrom }) =>
    change === undefined
      ? []
      : withoutUndefined({
          target: { ...target },
          change,
          rowsBefore: before?.kind === 'table' ? before.rows : undefined,
          rowsAfter: after?.kind === 'table' ? after.rows : undefined,
          renamedFrom: renamedFrom && qualifiedName(renamedFrom),
        }),
  );
}
