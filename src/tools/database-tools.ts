import type { DatabaseTool } from './database-tool.js';
import type { ToolContext } from './define-tool.js';
import { executeDdl, executeWrite } from './sql-tools.js';
import { transferQueryResult } from './transfer/tool.js';

export function createDatabaseTools(
  project: Omit<ToolContext, 'datasource'>,
  { datasource }: { datasource?: string | undefined } = {},
): DatabaseTool[] {
  const context = { ...project, datasource };
  return [executeDdl(context), executeWrite(context), transferQueryResult(context)];
}
