import { z } from 'zod';
import { count, eitherCase, flag, keyword, numeric } from './schema.js';

const seconds = numeric(z.number().positive());
const atLeastOne = numeric(z.number().int().min(1));

const schedulerSettings = z.strictObject({
  trigger: flag.default(true).describe('Run each delivered job once and follow that run.'),
  timeoutSeconds: seconds.default(300).describe('How long to follow a triggered run.'),
  parseTimeoutSeconds: numeric(z.number().min(0))
    .optional()
    .describe('How long to wait for a new job to appear. Defaults to timeout_seconds.'),
});

const modelSettings = z.strictObject({
  maxTurns: atLeastOne.default(20).describe('Model calls that one validator or judge may make.'),
  maxTokens: atLeastOne.default(400_000).describe('Input and output tokens that one validator or judge may use.'),
  maxOutputTokens: atLeastOne.default(8192).describe('Tokens in one reply.'),
  timeoutSeconds: seconds.default(300).describe('Time for one validator or judge, in a skill or in code.'),
  maxRows: atLeastOne.default(100).describe('Rows that one tool call returns to a model.'),
  maxResultBytes: atLeastOne.default(32_768).describe('Bytes that one tool call returns to a model.'),
});

/** The tunable part of `agent.validation`, which every layer may read. */
export const settingsShape = {
  skillValidatorsEnabled: flag.default(true).describe('false turns off validator skills and validators in code.'),
  maxRetries: count.default(3).describe('Attempts, the first included. 0 means 1.'),
  onError: keyword(['fail', 'warn']).default('fail').describe('What a check that could not run does to the result.'),
  requireDeliverable: flag.default(false).describe('Fail a run that delivered nothing.'),
  sampleRows: numeric(z.number().int().min(0).max(1000)).default(3).describe('Failing rows shown as evidence.'),
  allowCommands: flag.default(false).describe('Allow rules that run commands (ansible).'),
  concurrency: atLeastOne.default(16).describe('Checks or validators under way at once in one validation.'),
  queryTimeoutSeconds: seconds.default(60).describe('Time for one database query.'),
  watchBudgetSeconds: seconds.default(30).describe('Time to read rows for the snapshot of one watched datasource.'),
  httpTimeoutSeconds: seconds.default(30).describe('Time for one request to a BI server or scheduler.'),
  commandTimeoutSeconds: seconds.default(300).describe('Time for one command.'),
  scheduler: eitherCase(schedulerSettings).prefault({}).describe('Checks on scheduler jobs.'),
  validators: eitherCase(modelSettings).prefault({}).describe('Caps on each model validator and judge.'),
};

export type Settings = z.output<z.ZodObject<typeof settingsShape>>;
