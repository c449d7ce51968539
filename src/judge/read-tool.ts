import { z } from 'zod';
import type { Delivery } from '../connectors/delivery.js';
import type { CheckContext } from '../connectors/services.js';
import { numeric } from '../support/schema.js';
import { clip } from '../support/text.js';

export interface ToolContext extends CheckContext {
  /** The validator's targets, which supply the datasource or platform when a call names none. */
  deliveries: readonly Delivery[];
}

/** A tool of a model validator. It only reads. What it returns is sent as JSON, capped and marked as data. */
export interface ReadTool {
  name: string;
  description: string;
  input: z.ZodType;
  run(input: unknown, context: ToolContext): Promise<unknown>;
}

export function defineReadTool<Input>(tool: {
  name: string;
  description: string;
  input: z.ZodType<Input>;
  run: (input: Input, context: ToolContext) => Promise<unknown>;
}): ReadTool {
  return { ...tool, run: (input, context) => tool.run(input as Input, context) };
}

/** The mark of the cut comes on top. */
export function clipToBytes(text: string, maxBytes: number): string {
  if (Buffer.byteLength(text) <= maxBytes) return text;
  return clip(text, new TextEncoder().encodeInto(text, new Uint8Array(maxBytes)).read);
}

export const pageFields = {
  limit: numeric(z.number().int().min(1)).nullish().describe('The most items to return.'),
  offset: numeric(z.number().int().min(0).max(10_000)).nullish().describe('How many items to pass over first.'),
};

/** One page of a platform's list. `list` gives the first items, or undefined if the platform has no such list. */
export async function pageOf(
  { limit, offset }: z.output<z.ZodObject<typeof pageFields>>,
  { settings }: ToolContext,
  list: (limit: number) => Promise<readonly unknown[] | undefined> | undefined,
): Promise<object> {
  const start = offset ?? 0;
  const end = start + Math.min(limit ?? Infinity, settings.validators.maxRows);
  const items = await list(end + 1);
  if (!items) return { supported: false, message: 'This platform cannot list them. Ask for one by its id.' };
  return { has_more: items.length > end, items: items.slice(start, end) };
}
