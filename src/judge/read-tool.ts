import type { z } from 'zod';
import type { Delivery } from '../connectors/delivery.js';
import type { CheckContext } from '../connectors/services.js';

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
