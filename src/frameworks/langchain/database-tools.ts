import { tool, type StructuredTool } from 'langchain';
import type { Project } from '../../project/project.js';
import { databaseTools as plainTools } from '../../tools/for-project.js';

/** The ready-made database tools, for the `tools` of `createAgent`. */
export function databaseTools(project: Project, options?: { datasource?: string }): StructuredTool[] {
  return plainTools(project, options).map(({ name, description, inputSchema, execute }) =>
    tool(async (input, { signal }: { signal?: AbortSignal }) => JSON.stringify(await execute(input, { signal })), {
      name,
      description,
      schema: inputSchema,
    }),
  );
}
