import {
  type ColumnRef,
  columnsIn,
  isAggregate,
  type Query,
  rowsOf,
  sameColumn,
  type Select,
  within,
} from '../query/model.js';
import { type Probe, type Proof, quote, type Signal, spelled, type Subject } from '../subject.js';

/** What an aggregating SELECT uses that is neither grouped nor aggregated. */
function bareIn(select: Select, subject: Subject): string[] {
  const bareColumns = subject.table.engine.analysis?.bareColumns;
  if (!bareColumns || !select.isAggregate || select.hasSubtotals || select.isCorrelated) return [];
  const terms = [...select.outputs, ...select.orderBy, ...(select.having ? [{ expr: select.having, sql: '' }] : [])];
  const aggregates = terms.flatMap(({ expr }) => within(expr).filter(isAggregate));
  const extremes = new Set(
    aggregates.filter(({ name }) => name === 'min' || name === 'max').map(({ sql }) => sql.toLowerCase()),
  );
  if (bareColumns === 'the row of MIN or MAX' && extremes.size === 1) return [];
  const grouped = select.groupBy.flatMap(({ expr }) => columnsIn(expr));
  const isBare = (column: ColumnRef): boolean =>
    column.source !== undefined && !grouped.some((key) => sameColumn(key, column));
  const bare = terms.flatMap(({ expr, sql }) => {
    const columns = columnsIn(expr, isAggregate).filter(isBare);
    const isWhole = sql !== '' && within(expr).every((part) => !isAggregate(part) && !('over' in part && part.over));
    return isWhole && columns.length > 0 ? [sql] : columns.map((column) => column.sql);
  });
  return [...new Set(bare)];
}

async function probeBare(select: Select, bare: string[], subject: Subject): Promise<Proof | undefined> {
  const { text, clauses } = select;
  const ends = bare.map((sql) => `MIN(${sql}), MAX(${sql})`).join(', ');
  const varies = bare.map((sql) => `MIN(${sql}) <> MAX(${sql})`).join(' OR ');
  // The outputs stay, as GROUP BY and HAVING may name them.
  const groups = clauses.GROUP ? ` GROUP BY ${text.slice(clauses.GROUP)}` : '';
  const having = clauses.HAVING ? `(${text.slice(clauses.HAVING)}) AND (${varies})` : varies;
  const sql = `${select.with}SELECT ${text.slice(clauses.SELECT!)}, ${ends} ${rowsOf(select)}${groups} HAVING ${having}`;
  const row = (await subject.first(sql))[0]?.slice(-2 * bare.length);
  const at = row ? bare.findIndex((_, each) => row[2 * each] !== row[2 * each + 1]) : -1;
  if (at < 0) return undefined;
  const values = subject.shown(row!.slice(2 * at, 2 * at + 2));
  return {
    message: `${quote(bare[at]!)} is neither grouped nor aggregated, and has several values in one group${values.length > 0 ? `, such as ${spelled(values)}` : ''}. The database picked one of them.`,
    observed: { column: bare[at], sql },
  };
}

async function probeScalar(
  { sql: query, only, branches, ownWith }: Query,
  subject: Subject,
): Promise<Proof | undefined> {
  const isOneRow = only && (only.isCut || (only.isAggregate && !only.clauses.GROUP));
  if (!query || isOneRow || branches.some(({ select }) => select.isCorrelated)) return undefined;
  const outer = ownWith ? '' : (branches[0]?.select.with ?? '');
  const sql = `${outer}SELECT DISTINCT * FROM (${query}) vh_values`;
  const rows = await subject.first(sql, 2);
  if (rows.length < 2) return undefined;
  const values = subject.shown(rows.map(([value]) => value!));
  return {
    message: `(${quote(query)}) is used as one value, but has several${values.length > 0 ? `, such as ${spelled(values)}` : ''}. The database took the first. Use IN, or an aggregate.`,
    observed: { sql },
  };
}

export const arbitraryValue: Signal = {
  needs: 'sql',
  plan: ({ selects, scalars }, subject) => [
    ...selects.flatMap((select): Probe[] => {
      const bare = bareIn(select, subject);
      return bare.length > 0 ? [() => probeBare(select, bare, subject)] : [];
    }),
    ...(subject.table.engine.analysis?.takesFirstRow ? scalars : []).map((query) => () => probeScalar(query, subject)),
  ],
};
