import type { z } from 'zod';
import type { Project } from '../../project/project.js';
import { isRecord } from '../../support/objects.js';
import { databaseTools as plainTools } from '../../tools/for-project.js';

/** What the SDK's `tool()` returns. */
export interface SdkTool {
  name: string;
  description: string;
  inputSchema: z.ZodRawShape;
  handler: (input: unknown, extra: unknown) => Promise<{ content: { type: 'text'; text: string }[]; isError: boolean }>;
}

/** The ready-made database tools, for the `tools` of `createSdkMcpServer`. */
export function databaseTools(project: Project, options?: { datasource?: string }): SdkTool[] {
  return plainTools(project, options).map(({ name, description, inputSchema, execute }) => ({
    name,
    description,
    inputSchema: inputSchema.shape,
    async handler(input, extra) {
      const signal = isRecord(extra) && extra.signal instanceof AbortSignal ? extra.signal : undefined;
      const result = await execute(input, { signal });
      // The hooks are not shown the result of a call that is marked as an error.
      const isError = !result.success && !result.kept_changes;
      return { content: [{ type: 'text', text: JSON.stringify(result) }], isError };
    },
  }));
}
