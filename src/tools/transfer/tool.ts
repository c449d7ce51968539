import { z } from 'zod';
import { toolAccessOf } from '../../engines/create-database.js';
import type { Database } from '../../engines/database.js';
import type { Execute } from '../../engines/driver.js';
import { engineOf } from '../../engines/registry.js';
import type { Load, Writer } from '../../engines/writer.js';
import type { Wait } from '../../support/deadline.js';
import { messageOf, ValidationHookError } from '../../support/errors.js';
import type { TableChange } from '../../targets/table-change.js';
import type { DatabaseTool } from '../database-tool.js';
import { defineTool, PartialFailure, type ToolContext } from '../define-tool.js';
import { unknownOutcome, wasAnswered } from '../lost-outcome.js';
import { readCargo } from './cargo.js';
import { columnType } from './column-types.js';
import { findDestination, matchColumns } from './destination.js';
import { Spool } from './spool.js';

const inputSchema = z.strictObject({
  source_sql: z.string().describe("One reading statement, in the source's dialect."),
  source_datasource: z.string().optional().describe('The datasource to read. Leave it out for the default one.'),
  target_table: z.string().describe('The table to fill, as written in SQL: orders, sales.orders or "Order Lines".'),
  target_datasource: z.string().optional().describe('The datasource to write. Leave it out for the default one.'),
  mode: z.enum(['replace', 'append']).describe("replace deletes the table's rows first; append keeps them."),
});

function writerOf(database: Database, datasource: string): Writer {
  const { writer } = engineOf(database);
  if (writer) return writer;
  const message = `A transfer needs an engine that the ready-made tools support at both ends, and "${datasource}" is none of them.`;
  throw new ValidationHookError('unsupported', message);
}

async function transfer(context: ToolContext, input: z.output<typeof inputSchema>, wait: Wait): Promise<object> {
  const { services } = context;
  const route = (named?: string): string => services.datasourceFor({ datasource: named ?? context.datasource });
  const [sourceName, datasource] = [route(input.source_datasource), route(input.target_datasource)];
  const [source, target] = [await services.database(sourceName), await services.database(datasource)];
  const [from, to] = [writerOf(source, sourceName), writerOf(target, datasource)];

  const { mode } = input;
  const spool = new Spool();
  const cleanUps: string[] = [];
  const kept: TableChange[] = [];
  /** The destination, once the statement that makes the load last has been sent. */
  let unsure: TableChange | undefined;
  try {
    const cargo = await readCargo(
      { source, sql: input.source_sql, target, table: input.target_table, to },
      spool,
      wait,
    );
    const { columns } = cargo;
    const access = toolAccessOf(target);
    if (to.createsFile) await access.write(wait, () => Promise.resolve());
    const destination = await findDestination(target, input.target_table, wait);
    const names = matchColumns(columns, destination, to).map((name) => target.quoteIdentifier(name));
    const table = { type: 'table', ...destination.name, datasource } as const;
    const job: Omit<Load, 'execute' | 'insertAll'> = {
      ...destination,
      mode,
      columns,
      names,
      types: () => columns.map((column) => columnType(column, from, to)),
      read: async (sql) => (await target.read(sql, { ...wait, maxRows: 100 })).rows,
      afterwards: (sql) => cleanUps.push(sql),
      cannotUndo: () => kept.push({ kind: 'write', table }),
    };
    const transferredRowCount = await access.write(wait, (send) => {
      const execute: Execute = async (sql, parameters) => {
        const head = /^[A-Z ]*/.exec(sql)![0].toLowerCase();
        const lasts = /^(commit|rename)\b/.test(head) || to.leaks?.commits(head);
        unsure = lasts ? { kind: 'write', table, addsRows: mode === 'append' } : undefined;
        return send(sql, parameters);
      };
      return to.load({ ...job, execute, insertAll: (into, vet) => cargo.insertAll(execute, into, vet) });
    });
    return {
      created: destination.existing === undefined,
      deliverableTarget: {
        type: 'transfer',
        source: { name: sourceName },
        target: table,
        sourceRowCount: cargo.rowCount,
        transferredRowCount,
        mode,
      },
    };
  } catch (error) {
    if (unsure && !wasAnswered(error)) throw unknownOutcome('The commit', error, [], [unsure]);
    if (kept.length === 0) throw error;
    throw new PartialFailure(
      `The last step failed, and this datasource has no transactions, so the table may have changed. ${messageOf(error)}`,
      kept,
    );
  } finally {
    spool.close();
    for (const sql of cleanUps)
      await toolAccessOf(target)
        .write({ timeoutMs: wait.timeoutMs }, (execute) => execute(sql))
        .catch(() => {});
  }
}

export function transferQueryResult(context: ToolContext): DatabaseTool {
  return defineTool(context, {
    name: 'transfer_query_result',
    description:
      'Copy the result of a query into a table, in the same datasource or another. Columns are matched by name, and a missing table is created. A failed transfer changes nothing, unless its error says otherwise.',
    inputSchema,
    run: (input, wait) => transfer(context, input, wait),
  });
}
