import { internalsOf, type Project } from '../project/project.js';
import type { DatabaseTool } from './database-tool.js';
import { createDatabaseTools } from './database-tools.js';

/** `execute_ddl`, `execute_write` and `transfer_query_result` on the project's datasources. They report their targets. */
export function databaseTools(project: Project, options?: { datasource?: string }): DatabaseTool[] {
  const { services, policy, redactor } = internalsOf(project);
  return createDatabaseTools({ services, settings: policy.settings, redact: redactor.text }, options);
}
