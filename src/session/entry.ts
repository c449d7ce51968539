import { z } from 'zod';
import { jobProgressSchema } from '../checks/jobs/job-delivery.js';
import { eitherCase } from '../support/schema.js';
import { dependentSchema, doubtSchema } from '../targets/table-change.js';
import { tableTargetSchema, targetSchema } from '../targets/target.js';

const shapeSchema = z.object({ schema: z.string().optional(), columns: z.array(z.string()) });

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
    doubt: doubtSchema.optional(),
    dependent: dependentSchema.optional(),
    /** Other schemas that may hold the table. */
    fallbacks: z.array(z.string()).optional(),
    /** A validation has seen it, so making it again under this name delivers nothing new. */
    checked: z.boolean().optional(),
    /** The round in which it was first found wanting, unless it has passed since. */
    failedRound: z.number().optional(),
    /** The name under which it failed, so that a rename does not take it out of its validators' reach. */
    failedAs: tableTargetSchema.optional(),
    /** What it was when it failed, to tell which table replaces it. */
    failedShape: shapeSchema.optional(),
    /** See `Delivery.builtBy`. */
    builtBy: z.array(z.string()).optional(),
    /** The one field that a validation writes itself: a job that was started must be remembered through an abort. */
    progress: jobProgressSchema.optional(),
  }),
);

export type Entry = z.output<typeof entrySchema>;

/** What a validation learnt about the entries of a round. */
export interface Verdicts {
  /** Entries that were dropped or in doubt, by what the real system says. */
  stillThere: Entry[];
  gone: Entry[];
  shapes: Map<Entry, Entry['failedShape']>;
  /** `open` neither failed nor was cleared, as something else in the run did not pass. */
  outcomes: Map<Entry, 'passed' | 'failed' | 'open'>;
}
