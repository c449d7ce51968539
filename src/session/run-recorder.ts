import { z } from 'zod';
import { ValidationHookError } from '../support/errors.js';
import { LIMITS } from '../support/limits.js';
import { measure } from '../support/measure.js';
import { groupBy, stringify, withoutUndefined } from '../support/objects.js';
import { eitherCase } from '../support/schema.js';
import { runRecordSchema, type RunRecord, type RunTask } from '../targets/run-record.js';
import { callText } from './call-text.js';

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
    // Measured first, as the text takes several times the memory of the input.
    const excess = measure(input, { chars: LIMITS.runRecordChars - this.#size, depth: LIMITS.callNesting });
    if (excess === 'deep')
      throw new ValidationHookError('limit', `Its input nests deeper than the limit of ${LIMITS.callNesting} levels.`);
    if (excess) return void (this.state.overflowed = true);
    const command = callText(tool, input);
    this.#size += command.length;
    if (this.#size > LIMITS.runRecordChars) this.state.overflowed = true;
    else this.state.calls.push({ agent, command });
  }

  addOutput(output: unknown): void {
    this.state.answered = output != null;
    if (output == null) return;
    this.state.watched = true;
    const text = output instanceof Uint8Array ? Buffer.from(output).toString() : output;
    this.state.outputs.push(typeof text === 'string' ? text : stringify(text));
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

  /** The agent is going back to work, and its next attempt must not be judged by how this one ended. */
  forgetAttempt(): void {
    this.state.supplied = withoutUndefined({ ...this.state.supplied, exitCode: undefined, stdout: undefined });
  }

  get output(): string | undefined {
    return this.state.answered ? this.state.outputs.at(-1) : undefined;
  }

  record(agent: string | undefined): RunRecord {
    const { supplied } = this.state;
    return withoutUndefined({ ...supplied, stdout: supplied.stdout ?? this.output, tasks: this.#tasks(agent) });
  }

  #tasks(agent: string | undefined): RunTask[] | undefined {
    const { task, outputs, calls, supplied, watched } = this.state;
    if (!watched) return supplied.tasks;
    const said = { description: task, summary: this.output, agentMessages: outputs.length > 0 ? outputs : undefined };
    const own = withoutUndefined({ agentId: agent, ...said });
    const commandsOf = (some: Recording['calls']): string[] => some.map((call) => call.command);
    const { tasks } = supplied;
    if (tasks === undefined) return [{ ...own, executedCommands: commandsOf(calls) }];

    // Each of the host's tasks gains its agent's calls. Calls that belong to none of them make a task of their own.
    const indexOf = (name: string | undefined): number =>
      tasks.length === 1 ? 0 : tasks.findIndex((other) => other.agentId === name);
    const byTask = groupBy(calls, (call) => indexOf(call.agent ?? agent));
    const ownIndex = indexOf(agent);
    const joined = tasks.map((theirs, index) => {
      const seen = byTask.get(index);
      const executedCommands = seen
        ? [...(theirs.executedCommands ?? []), ...commandsOf(seen)]
        : theirs.executedCommands;
      return withoutUndefined({ ...(index === ownIndex && own), ...theirs, executedCommands });
    });
    const rest = byTask.get(-1);
    return rest ? [...joined, { ...own, executedCommands: commandsOf(rest) }] : joined;
  }
}
