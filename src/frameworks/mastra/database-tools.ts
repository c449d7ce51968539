import type { z } from 'zod';
import type { Project } from '../../project/project.js';
import { databaseTools as plainTools } from '../../tools/for-project.js';

/** A tool in the AI SDK's form, which Mastra takes as it is. */
export interface MastraTool {
  id: string;
  description: string;
  inputSchema: z.ZodObject;
  execute: (input: unknown, options?: { abortSignal?: AbortSignal }) => Promise<unknown>;
}

/** The ready-made database tools, for an agent's `tools`. */
export function databaseTools(project: Project, options?: { datasource?: string }): Record<string, MastraTool> {
  return Object.fromEntries(
    plainTools(project, options).map(({ name: id, description, inputSchema, execute }): [string, MastraTool] => [
      id,
      { id, description, inputSchema, execute: (input, call) => execute(input, { signal: call?.abortSignal }) },
    ]),
  );
}
