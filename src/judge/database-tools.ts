import { z } from 'zod';
import type { Database, TableInfo } from '../engines/database.js';
import type { Wait } from '../support/deadline.js';
import { ValidationHookError } from '../support/errors.js';
import { text } from '../support/schema.js';
import { qualifiedName } from '../targets/identity.js';
import { defineReadTool, type ReadTool, type ToolContext } from './read-tool.js';

const datasource = z.string().nullish().describe("Defaults to the datasource of the validator's targets.");
const schema = z.string().nullish().describe("Defaults to a target's schema, or else the datasource's.");
const tableInput = z.object({ table: text.describe('The name, unquoted.'), schema, datasource });

function databaseFor(named: string | null | undefined, { deliveries, services }: ToolContext): Promise<Database> {
  const delivered = [...new Set(deliveries.flatMap(({ table }) => table?.datasource ?? []))];
  if (!named && delivered.length > 1) {
    throw new ValidationHookError('usage', `Name the datasource: ${delivered.join(' or ')}.`);
  }
  return services.database(services.datasourceFor({ datasource: named || delivered[0] }));
}

function waitOf({ signal, settings }: ToolContext): Wait {
  return { signal, timeoutMs: settings.queryTimeoutSeconds * 1000 };
}

async function findTable(input: z.output<typeof tableInput>, context: ToolContext): Promise<[Database, TableInfo]> {
  const delivered = context.deliveries
    .flatMap(({ table }) => table ?? [])
    .filter(({ info }) => info.table === input.table && (!input.schema || info.schema === input.schema))
    .filter((found) => !input.datasource || found.datasource === input.datasource);
  const [first] = delivered;
  if (
    first &&
    delivered.every(({ database, info }) => database === first.database && info.sqlName === first.info.sqlName)
  ) {
    return [first.database, first.info];
  }
  const database = await databaseFor(input.datasource, context);
  const name = { table: input.table, schema: input.schema || undefined };
  const [description] = await database.describe([name], waitOf(context));
  if (description?.state === 'found') return [database, description.info];
  const fault = description && 'reason' in description ? `cannot be read: ${description.reason}` : 'does not exist.';
  throw new ValidationHookError('query', `The table ${qualifiedName(name)} ${fault}`);
}

export const DATABASE_TOOLS: ReadTool[] = [
  defineReadTool({
    name: 'list_tables',
    description: 'The tables and views of a datasource.',
    input: z.object({ schema: z.string().nullish().describe('List only this schema.'), datasource }),
    async run(input, context) {
      const database = await databaseFor(input.datasource, context);
      const tables = await database.listTables(input.schema || undefined, waitOf(context));
      return { table_count: tables.length, tables };
    },
  }),
  defineReadTool({
    name: 'describe_table',
    description: "A table's columns in order, each with its type and whether it may be NULL.",
    input: tableInput,
    async run(input, context) {
      const [, { sqlName, ...info }] = await findTable(input, context);
      return { sql_name: sqlName, ...info };
    },
  }),
  defineReadTool({
    name: 'get_table_ddl',
    description: 'The statement that defines a table or view, with its keys, defaults and constraints.',
    input: tableInput,
    async run(input, context) {
      const [database, info] = await findTable(input, context);
      return { ddl: await database.tableDdl(info, waitOf(context)) };
    },
  }),
  defineReadTool({
    name: 'read_query',
    description: 'Runs one reading SQL statement. Only the first rows come back, so count and aggregate in SQL.',
    input: z.object({ sql: text, datasource }),
    async run(input, context) {
      const { maxRows, maxResultBytes: maxBytes } = context.settings.validators;
      const database = await databaseFor(input.datasource, context);
      const { columns, rows, truncated } = await database.read(input.sql, { ...waitOf(context), maxRows, maxBytes });
      // Before the rows, so that it survives a cut.
      return { truncated, columns, rows };
    },
  }),
];
