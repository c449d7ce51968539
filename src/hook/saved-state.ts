import { z } from 'zod';
import { checkSchema } from '../files/check-schema.js';
import { formatProblem } from '../files/problem.js';
import { objectSource } from '../files/yaml-source.js';
import { policyRecipeSchema } from '../project/policy.js';
import { checkSchema as checkShape } from '../report/check.js';
import { attemptSchema } from '../report/outcome.js';
import { redactTarget } from '../report/redact.js';
import { entrySchema } from '../session/entry.js';
import { recordingSchema } from '../session/run-recorder.js';
import { watchStateSchema } from '../session/watch/watch.js';
import { snakeKeys } from '../support/casing.js';
import { ValidationHookError } from '../support/errors.js';
import { isRecord, stringify } from '../support/objects.js';
import type { Redactor } from '../support/redactor.js';
import { eitherCase } from '../support/schema.js';
import { targetToJson } from '../targets/identity.js';
import type { RunRecord } from '../targets/run-record.js';
import { connectionStateSchema } from '../targets/table-change.js';
import { redactResults, resultsSchema } from '../validation/reuse.js';
import { reviewsSchema } from '../validation/review.js';

const STATE_FORMAT_VERSION = 1;

const stateSchema = eitherCase(
  z.object({
    formatVersion: z.literal(STATE_FORMAT_VERSION),
    id: z.string(),
    agent: z.string().optional(),
    session: z.object({ round: z.number(), entries: z.array(entrySchema), temporary: z.array(z.string()) }),
    recording: recordingSchema,
    notes: z.array(checkShape),
    connections: z.record(z.string(), connectionStateSchema).optional(),
    sighted: z.array(z.enum(['agent', 'host'])),
    violation: checkShape.optional(),
    history: z.array(attemptSchema),
    reviews: reviewsSchema,
    results: resultsSchema.default({}),
    watch: watchStateSchema.optional(),
    policy: policyRecipeSchema,
    dbt: z.string().optional(),
    serviceDigests: z.record(z.string(), z.string()),
  }),
);

export type SavedState = z.output<typeof stateSchema>;

/** A hook's state as JSON. Its fields are private; a later release can always read it. */
export interface HookState {
  format_version: number;
  [field: string]: unknown;
}

function runToJson({ job, gateway, tasks, ...run }: RunRecord): Record<string, unknown> {
  return snakeKeys({
    ...run,
    job: job && snakeKeys(job),
    gateway: gateway && snakeKeys(gateway),
    tasks: tasks?.map(snakeKeys),
  });
}

export function writeState(state: Omit<SavedState, 'formatVersion'>, redactor: Redactor): HookState {
  const { session, recording, notes, violation, policy } = state;
  const entries = session.entries.map(({ target, failedAs, builtBy, progress, ...entry }) =>
    snakeKeys({
      ...entry,
      target: targetToJson(redactTarget(target, redactor)),
      failedAs: failedAs && targetToJson(failedAs),
      // Masked SQL would mean something else.
      builtBy: builtBy?.filter((sql) => redactor.text(sql) === sql),
      progress: redactor.data(progress),
    }),
  );
  const json = snakeKeys({
    formatVersion: STATE_FORMAT_VERSION,
    ...state,
    ...redactor.data({ notes, violation }),
    // Rules on the run must see what was really said and run, a password included.
    recording: redactor.hide({ ...recording, supplied: runToJson(recording.supplied) }),
    results: redactResults(state.results, redactor),
    session: { ...session, entries },
    policy: { ...policy, files: redactor.data(policy.files) },
  });
  return JSON.parse(stringify(json)) as HookState;
}

export function readState(saved: unknown, redactor: Redactor): SavedState {
  let json = saved;
  try {
    if (typeof saved === 'string') json = JSON.parse(saved);
  } catch (cause) {
    throw new ValidationHookError('usage', 'The saved hook state is not valid JSON.', { cause });
  }
  const version = isRecord(json) ? json.format_version : undefined;
  if (typeof version === 'number' && version > STATE_FORMAT_VERSION) {
    throw new ValidationHookError(
      'usage',
      `The saved hook state has format version ${version}. Upgrade validation-hook to read it.`,
    );
  }
  const { value, problems } = checkSchema(stateSchema, objectSource(json, 'state'));
  if (value) return { ...value, recording: redactor.reveal(value.recording) };
  throw new ValidationHookError(
    'usage',
    `The saved hook state is damaged. ${problems.slice(0, 3).map(formatProblem).join(' ')}`,
  );
}
