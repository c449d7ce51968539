import { tool, type Tool } from '@openai/agents';
import type { Project } from '../../project/project.js';
import { databaseTools as plainTools } from '../../tools/for-project.js';

/** The ready-made database tools, for an agent's `tools`. */
export function databaseTools(project: Project, options?: { datasource?: string }): Tool[] {
  return plainTools(project, options).map(({ name, description, parameters, execute }) =>
    tool({
      name,
      description,
      // Strict mode would make every optional field required.
      strict: false,
      parameters: { ...parameters, additionalProperties: true } as never,
      execute: (input, _context, details) => execute(input, { signal: details?.signal }),
    }),
  );
}
