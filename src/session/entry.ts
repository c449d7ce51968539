import { z } from 'zod';
import { jobProgressSchema } from '../checks/jobs/job-delivery.js';
import { eitherCase } from '../support/schema.js';
import { tableTargetSchema, targetSchema } from '../targets/target.js';

/** One deliverable of a run. A round is the time between two validations. */
export const entrySchema = eitherCase(
  z.object({
    target: targetSchema,
    /** Who delivered it; null is the hook's own agent. */
    agents: z.array(z.string().nullable()),
    firstRound: z.number(),
    lastRound: z.number(),
    /** Orders the reports of a run. */
    sequence: z.number(),
    deliveredAt: z.number(),
    /** The sequence of the last report that added rows. */
    addedRowsAt: z.number().optional(),
    /** Said to be dropped. The database has the last word: if the table is still there, it is still a target. */
    dropped: z.boolean().optional(),
    /** A validation has seen it, so making it again under this name delivers nothing new. */
    checked: z.boolean().optional(),
    /** The round in which it was first found wanting, unless it has passed since. */
    failedRound: z.number().optional(),
    /** The name under which it failed, so that a rename does not take it out of its validators' reach. */
    failedAs: tableTargetSchema.optional(),
    /** See `Delivery.builtBy`. */
    builtBy: z.array(z.string()).optional(),
    /** The one field that a validation writes itself: a job that was started must be remembered through an abort. */
    progress: jobProgressSchema.optional(),
  }),
);

export type Entry = z.output<typeof entrySchema>;

/** What a validation learnt about the entries of a round. */
export interface Verdicts {
  /** Said to be dropped, and found in the database. */
  stillThere: Entry[];
  /** `open` neither failed nor was cleared, as something else in the run did not pass. */
  outcomes: Map<Entry, 'passed' | 'failed' | 'open'>;
}
