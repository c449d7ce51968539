import { z } from 'zod';
import { guardedClient } from '../connectors/scheduler/guarded-client.js';
import { logExcerpt } from '../connectors/scheduler/log-excerpt.js';
import type { JobRun, SchedulerClient } from '../connectors/scheduler/scheduler-client.js';
import { ValidationHookError } from '../support/errors.js';
import { LIMITS } from '../support/limits.js';
import { numeric, text } from '../support/schema.js';
import { defineReadTool, pageFields, pageOf, type ReadTool, type ToolContext } from './read-tool.js';

const DEFAULT_RUNS = 10;

const jobInput = z.object({
  job_id: text.describe('The job_id of a target.'),
  platform: text.nullish().describe('Needed only for a job that is not a target, or is on several platforms.'),
});

function clientFor(
  { job_id, platform }: Partial<z.output<typeof jobInput>>,
  context: ToolContext,
): Promise<SchedulerClient> {
  if (platform) return guardedClient(platform, context);
  const jobs = context.deliveries.flatMap(({ target }) => (target.type === 'scheduler_job' ? [target] : []));
  const named = jobs.filter(({ jobId }) => jobId === job_id);
  const platforms = [...new Set((named.length > 0 ? named : jobs).map((job) => job.platform))];
  if (platforms.length === 1) return guardedClient(platforms[0] as string, context);
  const choice = platforms.length > 0 ? `: one of ${platforms.join(', ')}` : '';
  throw new ValidationHookError('usage', `Give the platform${job_id ? ` of job "${job_id}"` : ''}${choice}.`);
}

function isoTime(time: number | undefined): string | undefined {
  return time == null ? undefined : new Date(time).toISOString();
}

function runSummary({ id, state, startedAt, endedAt }: JobRun): Record<string, unknown> {
  return { run_id: id, state, started_at: isoTime(startedAt), ended_at: isoTime(endedAt) };
}

const getSchedulerJob = defineReadTool({
  name: 'get_scheduler_job',
  description: "A scheduler job's schedule, whether it is paused, and its configuration and tasks or command.",
  input: jobInput,
  async run(input, context) {
    const client = await clientFor(input, context);
    const job = await client.getJob(input.job_id, context.signal);
    if (!job) return { found: false, job_id: input.job_id };
    const { id, name, schedule = null, paused = false, loadError } = job;
    const summary = { found: true, job_id: id, name, schedule, paused };
    if (loadError) return { ...summary, load_error: logExcerpt(loadError.message, LIMITS.logChars, context.redact) };
    return { ...summary, details: await client.describeJob?.(input.job_id, context.signal) };
  },
});

const listJobRuns = defineReadTool({
  name: 'list_job_runs',
  description: "A scheduler job's latest runs, newest first.",
  input: jobInput.extend({
    limit: numeric(z.number().int().min(1)).nullish().describe(`How many runs. The default is ${DEFAULT_RUNS}.`),
  }),
  async run(input, context) {
    const client = await clientFor(input, context);
    const limit = Math.min(input.limit ?? DEFAULT_RUNS, context.settings.validators.maxRows);
    const runs = await client.listRuns({ jobId: input.job_id, limit }, context.signal);
    return runs ? { found: true, runs: runs.slice(0, limit).map(runSummary) } : { found: false, job_id: input.job_id };
  },
});

const getRunLog = defineReadTool({
  name: 'get_run_log',
  description: "The end of one run's log, with the states of its tasks.",
  input: jobInput.extend({
    run_id: text.describe('From list_job_runs.'),
    task_id: text.nullish().describe('The default is the first task that failed, else the last that ran.'),
  }),
  async run(input, context) {
    const client = await clientFor(input, context);
    const ref = { jobId: input.job_id, runId: input.run_id };
    const run = await client.getRun(ref, context.signal);
    if (!run) return { found: false, job_id: input.job_id, run_id: input.run_id };
    const log = await client.getRunLog({ ...ref, taskId: input.task_id ?? undefined }, context.signal);
    const excerpt = log === undefined ? null : logExcerpt(log, LIMITS.logChars, context.redact);
    return { found: true, ...runSummary(run), log: excerpt, tasks: run.tasks };
  },
});

const listSchedulerJobs = defineReadTool({
  name: 'list_scheduler_jobs',
  description: "A scheduler's jobs, each with its schedule and whether it is paused.",
  input: z.object({
    ...pageFields,
    platform: z.string().nullish().describe("Defaults to that of the validator's targets."),
  }),
  async run(input, context) {
    const client = await clientFor(input, context);
    return pageOf(input, context, async (limit) =>
      (await client.listJobs?.({ limit }, context.signal))?.map(({ id, name, schedule, paused }) => ({
        job_id: id,
        name,
        schedule,
        paused,
      })),
    );
  },
});

export const SCHEDULER_TOOLS: ReadTool[] = [getSchedulerJob, listJobRuns, getRunLog, listSchedulerJobs];
