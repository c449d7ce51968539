import type { ToolEvent } from '../../session/tool-call.js';
import { isRecord } from '../../support/objects.js';
import { taskIn } from '../validated-run.js';

type Fields = Record<string, unknown>;

/** Mastra takes text, the AI SDK's model and UI messages, and its own stored ones. */
function read(input: unknown): { role: unknown; content: Fields[] }[] {
  return [input].flat().map((item) => {
    const { role, content, parts }: Fields = isRecord(item) ? item : { role: 'user', content: item };
    const all = [parts ?? (isRecord(content) ? content.parts : content)].flat();
    const fields = all.map((part) => (isRecord(part) ? part : { text: part }));
    return { role, content: fields.map((part) => (isRecord(part.toolInvocation) ? part.toolInvocation : part)) };
  });
}

export const taskOf = (input: unknown): string => taskIn(read(input));

/** The last message has a call with no result, as its tool runs at the client. */
export function awaitsClient(messages: readonly unknown[]): boolean {
  return read(messages.slice(-1)).some(({ content }) => content.some(({ state }) => state === 'call'));
}

/** The results that the caller has added for such calls. */
export function clientResults(input: unknown): ToolEvent[] {
  const messages = read(input);
  const start = messages.findLastIndex(({ role }) => role !== 'tool') + 1;
  const asked = messages.slice(0, start).flatMap(({ content }) => content);
  const answers = messages.slice(start).flatMap(({ content }) => content.filter(({ type }) => type === 'tool-result'));
  return answers.map(({ toolCallId, toolName, output, result, isError }) => {
    const call = asked.findLast((part) => part.toolCallId === toolCallId);
    const error = isError ?? (isRecord(output) && String(output.type).startsWith('error'));
    return { tool: String(toolName), input: call?.args ?? call?.input, result: output ?? result, error };
  });
}
