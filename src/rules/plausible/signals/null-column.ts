import { clip } from '../../../support/text.js';
import type { Build } from '../query/builds.js';
import { lineageOf, type Output, sameName } from '../query/model.js';
import type { Signal, Subject } from '../subject.js';

const GLANCE_ROWS = 20;

function outputFor(name: string, { load, query: { only } }: Build, { table }: Subject): Output | undefined {
  if (!load.adds) return only?.outputs.find((output) => sameName(output.name, name));
  const columns = load.columns ?? table.info.columns.map((column) => column.name);
  const isAligned = only && !only.isOpen && only.outputs.length === columns.length;
  return isAligned ? only.outputs[columns.findIndex((column) => sameName(column, name))] : undefined;
}

/** The NULLs were in the source, and no outer join added to them. */
function isFaithfulCopy(output: Output | undefined): boolean {
  if (output?.expr.kind !== 'column') return false;
  const sources = lineageOf(output.expr).map(({ source }) => source);
  return (
    sources.at(-1)?.table !== undefined && sources.every((source) => !source?.optional && !source?.select.isAggregate)
  );
}

export const nullColumn: Signal = {
  needs: 'table',
  plan: (subject) => [
    async () => {
      const { database, info } = subject.table;
      const names = info.columns.filter(({ nullable }) => nullable).map(({ name }) => name);
      if (names.length === 0) return undefined;
      const flags = names.map((name) => `CASE WHEN ${database.quoteIdentifier(name)} IS NULL THEN 0 ELSE 1 END`);
      const rows = await subject.first(`SELECT ${flags.join(', ')} FROM ${info.sqlName}`, GLANCE_ROWS);
      const suspects = names.filter((_, at) => rows.every((row) => Number(row[at]) === 0));
      if (rows.length === 0 || suspects.length === 0) return undefined;

      const builds = await subject.builds();
      const isCopied = (name: string): boolean =>
        builds.length > 0 && builds.every((build) => isFaithfulCopy(outputFor(name, build, subject)));
      let columns = suspects.filter((name) => !isCopied(name));
      if (rows.length === GLANCE_ROWS && columns.length > 0) {
        const counts = columns.map((name) => `COUNT(${database.quoteIdentifier(name)})`);
        const [filled] = await subject.first(`SELECT ${counts.join(', ')} FROM ${info.sqlName}`);
        columns = columns.filter((_, at) => Number(filled![at]) === 0);
      }
      if (columns.length === 0) return undefined;
      const list = clip(columns.join(', '), 300);
      const sql = `SELECT COUNT(*), COUNT(${database.quoteIdentifier(columns[0]!)}) FROM ${info.sqlName}`;
      return {
        message: `${list} ${columns.length === 1 ? 'is' : 'are'} NULL in every row of ${info.table}. Look for a join that finds no partner, or a value that was never filled in.`,
        observed: { columns, sql },
      };
    },
  ],
};
