import { z } from 'zod';
import { toolAccessOf } from '../../engines/create-database.js';
import type { Wait } from '../../support/deadline.js';
import { ValidationHookError } from '../../support/errors.js';
import type { DatabaseTool } from '../database-tool.js';
import { defineTool, type ToolContext } from '../define-tool.js';
import { findDestination } from './destination.js';
import { load } from './load.js';
import { profileColumns } from './profile.js';
import { Spool } from './spool.js';

const inputSchema = z.strictObject({
  source_sql: z.string().describe("One reading statement, in the source's dialect."),
  source_datasource: z.string().optional().describe('The datasource to read. Leave it out for the default one.'),
  target_table: z.string().describe('The table to fill, as written in SQL: orders, sales.orders or "Order Lines".'),
  target_datasource: z.string().optional().describe('The datasource to write. Leave it out for the default one.'),
  mode: z.enum(['replace', 'append']).describe("replace deletes the table's rows first; append keeps them."),
});

async function transfer(context: ToolContext, input: z.output<typeof inputSchema>, wait: Wait): Promise<object> {
  const { services } = context;
  const route = (named?: string): string => services.datasourceFor({ datasource: named ?? context.datasource });
  const [sourceName, datasource] = [route(input.source_datasource), route(input.target_datasource)];
  const [source, target] = [await services.database(sourceName), await services.database(datasource)];
  const [from, to] = [source.dialect, target.dialect];
  if (from === 'generic' || to === 'generic') {
    const other = from === 'generic' ? sourceName : datasource;
    const message = `A transfer needs SQLite, PostgreSQL, MySQL or DuckDB at both ends, and "${other}" is none of them.`;
    throw new ValidationHookError('unsupported', message);
  }

  const { mode } = input;
  const spool = new Spool();
  try {
    const read = await toolAccessOf(source).stream(input.source_sql, wait, (row) => spool.add(row));
    const columns = await profileColumns(read.columns, spool.batches(), wait.signal);
    const access = toolAccessOf(target);
    // Opening a file for writing creates it, which describing does not.
    if (to === 'sqlite' || to === 'duckdb') await access.write(wait, () => Promise.resolve());
    const destination = await findDestination(target, input.target_table, wait);
    const job = { from, to, columns, batches: spool.batches(), destination, mode };
    const transferredRowCount = await access.write(wait, (execute) => load(execute, job));
    return {
      created: destination.existing === undefined,
      deliverableTarget: {
        type: 'transfer',
        source: { name: sourceName },
        target: { type: 'table', ...destination.name, datasource },
        sourceRowCount: spool.rowCount,
        transferredRowCount,
        mode,
      },
    };
  } finally {
    spool.close();
  }
}

export function transferQueryResult(context: ToolContext): DatabaseTool {
  return defineTool(context, {
    name: 'transfer_query_result',
    description:
      'Copy the result of a query into a table, in the same datasource or another. Columns are matched by name, and a missing table is created. A failed transfer changes nothing.',
    inputSchema,
    run: (input, wait) => transfer(context, input, wait),
  });
}
