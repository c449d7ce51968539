import { z } from 'zod';
import { isRecord } from '../support/objects.js';
import { eitherCase, listOf, numeric, text, unlessEmpty } from '../support/schema.js';
import { closest } from '../support/suggest.js';

// A snapshot of a job that is still running has "" for what is not settled yet.
const word = unlessEmpty(text);
const lines = listOf(z.string());
const prose = z.preprocess(
  (value) => (Array.isArray(value) && value.every((line) => typeof line === 'string') ? value.join('\n') : value),
  z.string(),
);

const task = z.object({
  agentId: word,
  hostId: word,
  description: prose.optional(),
  plan: prose.optional(),
  summary: prose.optional(),
  executedCommands: lines.optional(),
  agentMessages: lines.optional(),
  operationalRules: prose.optional(),
});

const job = z.object({ resolutionStatus: word, resolution: prose.optional(), plan: prose.optional() });

const gateway = z.object({ ticketStatus: word, messages: lines.optional(), summary: prose.optional() });

/** What happened in a run. A field that is absent was never supplied, which differs from being empty. */
export const runRecordSchema = eitherCase(
  z.object({
    exitCode: numeric(z.number().int()).optional().describe("The agent process's exit code."),
    stdout: z.string().optional().describe("The agent's final output."),
    workspace: word.describe("The folder that holds the agent's files."),
    job: eitherCase(job).optional().describe('The job as a whole.'),
    gateway: eitherCase(gateway).optional().describe('The ticket that started the job.'),
    tasks: z.array(eitherCase(task)).optional().describe('One entry for each agent that worked on the job.'),
  }),
);

/** For what a user supplies. Other keys are ignored, but a misspelt `gateway` would skip every rule on it. */
export const suppliedRunSchema = z.preprocess((run, context) => {
  const isMisspelt = ([key, value]: [string, unknown]): boolean =>
    isRecord(value) && closest(key, ['gateway']) !== undefined;
  const [key] = (isRecord(run) && !('gateway' in run) && Object.entries(run).find(isMisspelt)) || [];
  if (key) context.addIssue({ code: 'custom', path: [key], message: `Unknown key "${key}". Did you mean "gateway"?` });
  return run;
}, runRecordSchema);

export type RunRecord = z.output<typeof runRecordSchema>;
export type RunTask = z.output<typeof task>;
