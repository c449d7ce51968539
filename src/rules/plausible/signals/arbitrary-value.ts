import {
  type ColumnRef,
  columnsIn,
  isAggregate,
  type Query,
  rowsOf,
  sameColumn,
  type Select,
  type Term,
  within,
} from '../query/model.js';
import type { Range } from '../query/sql-text.js';
import { type Probe, type Proof, quote, type Signal, type Subject, suchAs } from '../subject.js';

const ROWS_READ = 1000;

/** The terms that decide which groups are kept. */
const choosersOf = ({ orderBy, having }: Select): Term[] => [
  ...orderBy,
  ...(having ? [{ expr: having, sql: '' }] : []),
];

/** What an aggregating SELECT uses that is neither grouped nor aggregated. */
function bareIn(select: Select, used: Term[], subject: Subject): string[] {
  const bareColumns = subject.table.engine.analysis?.bareColumns;
  if (!bareColumns || !select.isAggregate || select.hasSubtotals || select.isCorrelated) return [];
  const terms = [...select.outputs, ...choosersOf(select)];
  const aggregates = terms.flatMap(({ expr }) => within(expr).filter(isAggregate));
  const extremes = new Set(
    aggregates.filter(({ name }) => name === 'min' || name === 'max').map(({ sql }) => sql.toLowerCase()),
  );
  if (bareColumns === 'the row of MIN or MAX' && extremes.size === 1) return [];
  const grouped = select.groupBy.flatMap(({ expr }) => columnsIn(expr));
  const isBare = (column: ColumnRef): boolean =>
    column.source !== undefined && !grouped.some((key) => sameColumn(key, column));
  const bare = used.flatMap(({ expr, sql }) => {
    const columns = columnsIn(expr, isAggregate).filter(isBare);
    const isWhole = sql !== '' && within(expr).every((part) => !isAggregate(part) && !('over' in part && part.over));
    return isWhole && columns.length > 0 ? [sql] : columns.map((column) => column.sql);
  });
  return [...new Set(bare)];
}

/** With `isKept`, only the groups that LIMIT keeps count. */
async function probeBare(
  select: Select,
  bare: string[],
  isKept: boolean,
  subject: Subject,
): Promise<Proof | undefined> {
  const clause = (words: string, range: Range | undefined): string =>
    range ? ` ${words} ${select.text.slice(range)}` : '';
  const { SELECT: outputs, GROUP: groups, HAVING: having, ORDER: order } = select.clauses;
  const ends = bare.map((sql) => `MIN(${sql}), MAX(${sql})`).join(', ');
  const varies = bare.map((sql) => `MIN(${sql}) <> MAX(${sql})`).join(' OR ');
  // The outputs stay, as later clauses may name them.
  const head = `${select.with}SELECT ${select.text.slice(outputs!)}, ${ends} ${rowsOf(select)}${clause('GROUP BY', groups)}`;
  const kept = isKept ? Number(clause('', select.clauses.LIMIT)) : 0;
  const isFew = kept > 0 && kept <= ROWS_READ && !select.isDistinct;
  const sql = isFew
    ? `${head}${clause('HAVING', having)}${clause('ORDER BY', order)}`
    : `${head} HAVING (${varies})${having ? ` AND (${select.text.slice(having)})` : ''}`;
  for (const row of await subject.first(sql, isFew ? kept : 1)) {
    const pairs = bare.map((_, at) => row.slice(-2 * bare.length).slice(2 * at, 2 * at + 2));
    const at = pairs.findIndex(([least, greatest]) => least !== greatest);
    if (at < 0) continue;
    const values = subject.shown(pairs[at]!);
    return {
      message: `${quote(bare[at]!)} is neither grouped nor aggregated, and has several values in one group${suchAs(values)}. The database picked one of them.`,
      observed: { column: bare[at], sql },
      restsOn: select.sources,
    };
  }
  return undefined;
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
    message: `(${quote(query)}) is used as one value, but has several${suchAs(values)}. The database took the first. Use IN, or an aggregate.`,
    observed: { sql },
  };
}

export const arbitraryValue: Signal = {
  needs: 'sql',
  plan: ({ selects, scalars }, subject) => [
    ...selects.flatMap((select): Probe[] => {
      const [shown, choosing] = [select.outputs, choosersOf(select)].map((terms) => bareIn(select, terms, subject));
      return [shown!, choosing!].flatMap((bare) =>
        bare.length > 0 ? [() => probeBare(select, bare, bare === shown, subject)] : [],
      );
    }),
    ...(subject.table.engine.analysis?.takesFirstRow ? scalars : []).map((query) => () => probeScalar(query, subject)),
  ],
};
