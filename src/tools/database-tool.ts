import type { z } from 'zod';
import type { Json } from '../support/objects.js';

/** Plain snake_case JSON, to hand to the model and to `hook.onToolEnd` as it is. */
export type ToolResult =
  | { success: true; result: { [key: string]: Json } }
  /** `kept_changes` lists what a script changed for good before it failed. */
  | { success: false; error: string; kept_changes?: Json[] };

/** A tool that writes to a datasource and reports its targets. It belongs to no framework. */
export interface DatabaseTool {
  name: string;
  description: string;
  inputSchema: z.ZodObject;
  /** `inputSchema` as JSON Schema. */
  parameters: { type: 'object'; properties: Record<string, object>; required: string[]; additionalProperties: false };
  /** Only an abort throws. Every other failure is a result that the model can read. */
  execute: (input: unknown, options?: { signal?: AbortSignal | undefined }) => Promise<ToolResult>;
}
