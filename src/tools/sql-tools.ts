import { z } from 'zod';
import type { Engine } from '../engines/engine.js';
import { engineOf } from '../engines/registry.js';
import { targetsFromSql } from '../engines/targets-from-sql.js';
import { tableChangesFromSql } from '../sql/table-changes.js';
import type { Wait } from '../support/deadline.js';
import { ValidationHookError } from '../support/errors.js';
import type { DatabaseTool } from './database-tool.js';
import { defineTool, type ToolContext } from './define-tool.js';
import { runScript } from './run-script.js';
import { changesRows, statementsOf, type Statement } from './statements.js';

const inputSchema = z.strictObject({
  sql: z.string().describe("One or more statements in the datasource's dialect, separated by semicolons."),
  datasource: z.string().optional().describe('The name of the datasource. Leave it out for the default one.'),
});

function scriptRunner(context: ToolContext, vet?: (statements: Statement[], engine: Engine) => void) {
  return async ({ sql, datasource: named }: z.output<typeof inputSchema>, wait: Wait): Promise<object> => {
    const datasource = context.services.datasourceFor({ datasource: named ?? context.datasource });
    const database = await context.services.database(datasource);
    const engine = engineOf(database);
    const statements = statementsOf(sql, engine);
    vet?.(statements, engine);
    const rowsAffected = await runScript({ datasource, database, statements }, wait);

    const place = { dialect: engine.name, syntax: engine.syntax, datasource };
    const { written } = targetsFromSql(sql, place);
    const countIsItsOwn = statements.length === 1;
    return {
      datasource,
      rowsAffected,
      ...(written.length === 1
        ? { deliverableTarget: { ...written[0], rowsAffected: countIsItsOwn ? rowsAffected : undefined } }
        : { deliverableTargets: written }),
      // The session has ended, and its temporary tables with it: they must not hide a later table of the same name.
      tableChanges: tableChangesFromSql(sql, place).filter(({ kind }) => kind !== 'temporary'),
    };
  };
}

function refuseOtherKinds(statements: Statement[], { writer }: Engine): void {
  if (writer && !writer.begin && statements.length > 1) {
    const message =
      'This datasource has no transactions, so execute_write takes one statement in each call. Nothing was run.';
    throw new ValidationHookError('unsupported', message);
  }
  const other = statements.find((statement) => !changesRows(statement));
  if (!other) return;
  const verb = other.head.split(' ')[0]!.toUpperCase();
  const message = `execute_write runs only INSERT, UPDATE, DELETE, MERGE and REPLACE, not ${verb}. Nothing was run.`;
  throw new ValidationHookError('refused', message);
}

export function executeDdl(context: ToolContext): DatabaseTool {
  return defineTool(context, {
    name: 'execute_ddl',
    description:
      'Create, alter, rename or drop tables and views. Takes a script, which may also fill them. Each call is a session of its own, and returns no rows.',
    inputSchema,
    run: scriptRunner(context),
  });
}

export function executeWrite(context: ToolContext): DatabaseTool {
  return defineTool(context, {
    name: 'execute_write',
    description:
      'Change rows with INSERT, UPDATE, DELETE, MERGE or REPLACE. The statements of one call are one transaction. Returns the number of rows affected.',
    inputSchema,
    run: scriptRunner(context, refuseOtherKinds),
  });
}
