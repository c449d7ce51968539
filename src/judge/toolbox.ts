import { z } from 'zod';
import type { ModelMessage, ToolCall, ToolSpec } from '../connectors/model/model.js';
import { hasCode, messageOf, ValidationHookError } from '../support/errors.js';
import { stringify } from '../support/objects.js';
import { asData } from '../support/text.js';
import type { Target } from '../targets/target.js';
import { BI_TOOLS } from './bi-tools.js';
import { DATABASE_TOOLS } from './database-tools.js';
import { clipToBytes, type ReadTool, type ToolContext } from './read-tool.js';
import { SCHEDULER_TOOLS } from './scheduler-tools.js';

/** Beside the database tools, which every validator gets. */
const PLATFORM_TOOLS: Partial<Record<Target['type'], ReadTool[]>> = {
  dashboard: BI_TOOLS,
  chart: BI_TOOLS,
  dataset: BI_TOOLS,
  scheduler_job: SCHEDULER_TOOLS,
};

const specs = new WeakMap<ReadTool, ToolSpec>();

function specOf(tool: ReadTool): ToolSpec {
  let spec = specs.get(tool);
  if (!spec) {
    const { $schema, ...parameters } = z.toJSONSchema(tool.input, { io: 'output' });
    specs.set(tool, (spec = { name: tool.name, description: tool.description, parameters }));
  }
  return spec;
}

function withinBytes(text: string, maxBytes: number): string {
  if (Buffer.byteLength(text) <= maxBytes) return text;
  return `${clipToBytes(text, maxBytes)}\n[truncated at ${maxBytes} bytes: ask for less]`;
}

/** The read-only tools of one validator. */
export class Toolbox {
  readonly #groups: ReadTool[][];
  readonly #context: Omit<ToolContext, 'signal'>;
  readonly #outages = new Map<string, string>();

  constructor(context: Omit<ToolContext, 'signal'>) {
    const platforms = context.deliveries.map(({ target }) => PLATFORM_TOOLS[target.type] ?? DATABASE_TOOLS);
    this.#groups = [...new Set([DATABASE_TOOLS, ...platforms])];
    this.#context = context;
  }

  get specs(): ToolSpec[] {
    return this.#groups.flat().map(specOf);
  }

  /** Why a system could not be read, if it has not answered since. A verdict given without it is a guess. */
  get outage(): string | undefined {
    return [...this.#outages.values()][0];
  }

  /** A fault goes back to the model, which may correct its call. */
  async answer(call: ToolCall, signal: AbortSignal): Promise<ModelMessage> {
    const { redact, settings } = this.#context;
    const reply = (text: string, isError: boolean): ModelMessage => ({
      role: 'tool',
      toolCallId: call.id,
      text: asData('tool_result', withinBytes(redact(text), settings.validators.maxResultBytes)),
      isError,
    });
    try {
      return reply(stringify(await this.#run(call, signal)), false);
    } catch (error) {
      signal.throwIfAborted();
      return reply(`Error: ${messageOf(error)}`, true);
    }
  }

  /** Which server a call goes to, as an answer from one does not make up for another that is down. */
  #systemOf(tool: ReadTool, input: unknown): string {
    const group = this.#groups.findIndex((members) => members.includes(tool));
    const { datasource, platform } = input as Partial<Record<'datasource' | 'platform', string | null>>;
    const usual = this.#context.deliveries.flatMap(({ target, table }) => {
      if ((PLATFORM_TOOLS[target.type] ?? DATABASE_TOOLS) !== this.#groups[group]) return [];
      return 'platform' in target ? target.platform : (table?.datasource ?? []);
    });
    return `${group} ${datasource || platform || usual[0]}`.toLowerCase();
  }

  async #run({ name, input }: ToolCall, signal: AbortSignal): Promise<unknown> {
    const tools = this.#groups.flat();
    const tool = tools.find((known) => known.name === name);
    if (!tool) {
      const names = tools.map((known) => known.name).join(', ');
      throw new ValidationHookError('refused', `There is no tool "${name}". The tools are read-only: ${names}.`);
    }
    const parsed = tool.input.safeParse(input ?? {});
    if (!parsed.success) throw new ValidationHookError('usage', `Bad arguments. ${z.prettifyError(parsed.error)}`);

    const system = this.#systemOf(tool, parsed.data);
    try {
      const result = await tool.run(parsed.data, { ...this.#context, signal });
      // A description can come from Layer A's memory, so it does not show that the database is back.
      if (name !== 'describe_table') this.#outages.delete(system);
      return result;
    } catch (error) {
      const isOutage = (['unreachable', 'auth', 'missing_dependency'] as const).some((code) => hasCode(error, code));
      if (isOutage) this.#outages.set(system, `${name}: ${messageOf(error)}`);
      throw error;
    }
  }
}
