import type { Model, ModelReply, ModelRequest } from '../connectors/model/model.js';
import { ValidationHookError } from '../support/errors.js';
import { plural } from '../support/text.js';

type Answer = string | Error | { json: unknown } | { tool: string; input?: unknown } | ModelReply;

/** One reply: text, `{ json }` for a fenced block, `{ tool, input }`, a whole reply, an error, or a function giving one. */
export type ScriptedStep = Answer | ((request: ModelRequest) => Answer | Promise<Answer>);

/** A model for tests that gives the replies of a script, in order. */
export class ScriptedModel implements Model {
  /** Every call so far, unexpected ones included. */
  readonly requests: ModelRequest[] = [];
  readonly #steps: readonly ScriptedStep[];
  readonly #faults: unknown[] = [];

  constructor(steps: readonly ScriptedStep[]) {
    this.#steps = [...steps];
  }

  async generate(request: ModelRequest): Promise<ModelReply> {
    const call = this.requests.push(request);
    const answer = await this.#answer(call, request).catch((fault: unknown) => {
      if (!request.signal.aborted) this.#faults.push(fault);
      throw fault;
    });
    if (answer instanceof Error) throw answer;
    if (typeof answer === 'string') return { text: answer };
    if ('json' in answer) return { text: `\`\`\`json\n${JSON.stringify(answer.json)}\n\`\`\`` };
    if (!('tool' in answer)) return answer;
    return { text: '', toolCalls: [{ id: `call_${call}`, name: answer.tool, input: answer.input ?? {} }] };
  }

  /** Throws for an unexpected call, a step that threw, or a step that was never used. The hook hides these in a report. */
  assertComplete(): void {
    if (this.#faults.length > 0) throw this.#faults[0];
    const unused = this.#steps.length - this.requests.length;
    if (unused > 0) throw new ValidationHookError('usage', `The scripted model has ${plural(unused, 'unused step')}.`);
  }

  async #answer(call: number, request: ModelRequest): Promise<Answer> {
    const step = this.#steps[call - 1];
    if (step !== undefined) return typeof step === 'function' ? step(request) : step;
    const script = plural(this.#steps.length, 'step');
    throw new ValidationHookError('usage', `Unexpected call ${call} to a scripted model with ${script}.`);
  }
}
