import { z } from 'zod';
import { ValidationHookError } from '../support/errors.js';
import { LIMITS } from '../support/limits.js';
import { isRecord, stringify, withoutUndefined } from '../support/objects.js';
import { eitherCase } from '../support/schema.js';
import { runRecordSchema, type RunRecord, type RunTask } from '../targets/run-record.js';

export const recordingSchema = eitherCase(
  z.object({
    task: z.string().optional(),
    outputs: z.array(z.string()),
    /** Whether the last attempt gave an output. An earlier one must not stand in for it. */
    answered: z.boolean(),
    calls: z.array(z.object({ agent: z.string().optional(), command: z.string() })),
    supplied: runRecordSchema,
    overflowed: z.boolean(),
    /** The hook watched an agent, so having seen no call means that it made none. */
    watched: z.boolean(),
  }),
);

export type Recording = z.output<typeof recordingSchema>;

const asText = (value: unknown): string => (typeof value === 'string' ? value : stringify(value));

/** A call as patterns see it: the tool and its arguments, unescaped, and then any shell command on its own line. */
function commandOf(tool: string, input: unknown): string {
  if (!isRecord(input)) return input == null ? tool : `${tool} ${asText(input)}`;
  const line = [tool, ...Object.entries(input).map(([key, value]) => `${key}=${asText(value)}`)].join(' ');
  const shell = input.command ?? input.cmd ?? input.sql ?? input.query;
  return shell == null ? line : `${line}\n${[shell].flat().map(asText).join(' ')}`;
}

/** Builds the run record from what the hook saw and what the host added. */
export class RunRecorder {
  readonly state: Recording;
  #size: number;

  constructor(state?: Recording) {
    this.state = state ?? { outputs: [], answered: false, calls: [], supplied: {}, overflowed: false, watched: false };
    this.#size = this.state.calls.reduce((sum, call) => sum + call.command.length, 0);
  }

  addCall(agent: string | undefined, tool: string, input: unknown): void {
    this.state.watched = true;
    if (this.state.overflowed) return;
    const command = commandOf(tool, input);
    this.#size += command.length;
    if (this.#size > LIMITS.runRecordChars) this.state.overflowed = true;
    else this.state.calls.push({ agent, command });
  }

  addOutput(output: unknown): void {
    this.state.answered = output != null;
    if (output == null) return;
    this.state.watched = true;
    this.state.outputs.push(asText(output));
  }

  /** Later fields win. `tasks` is a snapshot, and replaces the one before it. */
  supply(record: RunRecord): void {
    const { job, gateway } = this.state.supplied;
    this.state.supplied = withoutUndefined({
      ...this.state.supplied,
      ...withoutUndefined(record),
      job: (job ?? record.job) && { ...job, ...record.job },
      gateway: (gateway ?? record.gateway) && { ...gateway, ...record.gateway },
    });
  }

  get output(): string | undefined {
    return this.state.answered ? this.state.outputs.at(-1) : undefined;
  }

  record(agent: string | undefined): RunRecord {
    const { supplied } = this.state;
    return withoutUndefined({ ...supplied, stdout: supplied.stdout ?? this.output, tasks: this.#tasks(agent) });
  }

  assertComplete(): void {
    if (!this.state.overflowed) return;
    throw new ValidationHookError(
      'limit',
      `The run's tool calls are longer than the limit of ${LIMITS.runRecordChars} characters.`,
    );
  }

  #tasks(agent: string | undefined): RunTask[] | undefined {
    const { task, outputs, calls, supplied, watched } = this.state;
    if (!watched) return supplied.tasks;
    const said = { description: task, summary: this.output, agentMessages: outputs.length > 0 ? outputs : undefined };
    const own = withoutUndefined({ agentId: agent, ...said });
    const commands = calls.map((call) => call.command);
    if (supplied.tasks === undefined) return [{ ...own, executedCommands: commands }];

    // The host's task for this agent gains what the hook saw. Calls that belong to none of them make a task of their own.
    const index = supplied.tasks.length === 1 ? 0 : supplied.tasks.findIndex((other) => other.agentId === agent);
    const theirs = supplied.tasks[index];
    if (!theirs)
      return commands.length > 0 ? [...supplied.tasks, { ...own, executedCommands: commands }] : supplied.tasks;
    const executedCommands =
      commands.length > 0 ? [...(theirs.executedCommands ?? []), ...commands] : theirs.executedCommands;
    return supplied.tasks.with(index, withoutUndefined({ ...own, ...theirs, executedCommands }));
  }
}
