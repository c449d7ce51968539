import { z } from 'zod';
import type { SchedulerJobTarget } from '../../targets/target.js';

export const jobProgressSchema = z.object({
  waited: z.boolean().optional().describe('The wait for the scheduler to read the job is over.'),
  reload: z.boolean().optional().describe('The scheduler agreed to read the job again.'),
  loaded: z.boolean().optional().describe('The scheduler has read the job since it was delivered.'),
  sent: z.number().optional().describe('When a trigger was sent that may have started a run, in epoch ms.'),
  run: z.string().optional().describe("The scheduler's id of that run, once it is known to exist."),
  outcome: z.enum(['passed', 'failed']).optional().describe('How that run ended.'),
  message: z.string().optional(),
  tasks: z.array(z.string()).optional().describe('The tasks that failed.'),
  log: z.string().optional(),
});

/** What validations have learnt and done for one delivery. The checks update it in place, and the hook saves it. */
export type JobProgress = z.output<typeof jobProgressSchema>;

export interface JobDelivery {
  target: SchedulerJobTarget;
  /** The same for one delivery across validations, and new when the job is delivered again. */
  runId: string;
  /** Epoch milliseconds of the latest report of the job. */
  deliveredAt: number;
  progress: JobProgress;
}
