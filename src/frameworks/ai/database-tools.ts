import type { Tool } from 'ai';
import type { Project } from '../../project/project.js';
import { databaseTools as plainTools } from '../../tools/for-project.js';

/** The ready-made database tools, for the `tools` of a call. */
export function databaseTools(project: Project, options?: { datasource?: string }): Record<string, Tool> {
  return Object.fromEntries(
    plainTools(project, options).map(({ name, description, inputSchema, execute }): [string, Tool] => [
      name,
      { description, inputSchema, execute: (input, { abortSignal }) => execute(input, { signal: abortSignal }) },
    ]),
  );
}
