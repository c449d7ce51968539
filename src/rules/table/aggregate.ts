import type { Column } from '../../engines/rule-sql.js';
import type { Finding } from '../../report/check.js';
import { decimalJson, parseDecimal } from '../../support/decimal.js';
import { withoutUndefined } from '../../support/objects.js';
import { clip, plural } from '../../support/text.js';
import { beyond, boundsText, endsOf, expectedBounds, plainNumber } from './bounds.js';
import { firstRows, sampleOf } from './evidence.js';
import { columnsOf } from './fields.js';
import { plainQuery, withBareNames } from './plain-sql.js';
import type { Plan } from './plan.js';
import type { Relation } from './relation.js';
import { asCount, countRows, where } from './scan.js';
import type { RuleOf } from './schema.js';
import { filterOf } from './user-sql.js';
import { numberLiteral } from './values.js';

type Rule = RuleOf<'aggregate'>;

const CALLS = {
  sum: 'SUM(',
  mean: 'AVG(',
  min: 'MIN(',
  max: 'MAX(',
  count: 'COUNT(',
  distinct_count: 'COUNT(DISTINCT ',
};

const isCount = (rule: Rule): boolean => rule.function === 'count' || rule.function === 'distinct_count';

/** The figure over the rows that meet `filter`, and a condition that is true when it is out of bounds. */
function figureOf(rule: Rule, column: Column | undefined, table: Relation, filter?: string) {
  const { sql } = table.engine;
  const of = (value: string): string =>
    `${CALLS[rule.function]}${filter ? `CASE WHEN ${filter} THEN ${value} END` : value})`;
  const ends = endsOf(rule);
  if (!column || isCount(rule)) {
    const figure = of(!column ? '1' : rule.function === 'count' ? column.sql : sql.key(column));
    return { figure, broken: beyond(figure, ends, plainNumber) };
  }
  const { number, rounded } = sql.summands(column);
  const literal = (limit: string | number): string => numberLiteral(parseDecimal(limit)!, column, table);
  if (rule.function === 'min' || rule.function === 'max')
    return { figure: of(number), broken: beyond(of(number), ends, literal) };
  const figure = rule.function === 'sum' ? `COALESCE(${of(number)}, 0)` : of(number);
  if (!rounded || column.type.kind === 'integer') return { figure, broken: beyond(figure, ends, literal) };
  // Ten floats of 0.1 do not add up to exactly 1, so what is within rounding of a bound counts as on it.
  const slack = `COALESCE(${of(`abs(${number})`)}, 0) * ${column.type.name === 'real' ? '1e-7' : '1e-14'}`;
  const tests = ends.map(({ operator, limit }) => {
    const sign = operator === '<' || operator === '>=' ? '+' : '-';
    return `${figure} ${sign} ${slack} ${operator} ${plainNumber(limit)}`;
  });
  return { figure, broken: tests.join(' OR ') };
}

/** Bounds on a figure of the whole table, or of each group. */
export function planAggregate(rule: Rule, table: Relation): Plan {
  const [column] = table.columns(columnsOf(rule));
  const groups = table.columns(rule.groupBy ?? []);
  const filter = filterOf(rule, table);
  const { sql: own } = table.engine;
  const subject = `${rule.function.replace('_', ' ')} of ${column?.name ?? 'rows'}`;
  const among = filter ? ` where ${clip(rule.filter!, 200)}` : '';
  const expected = expectedBounds(rule);
  const from = `FROM ${table.info.sqlName}${where(filter)}`;
  const plainFigure = `${CALLS[rule.function]}${column?.sql ?? '*'})`;
  // An aggregate would pass over these in silence.
  const unreadable =
    column && !isCount(rule)
      ? [
          countRows(
            [filter, `${column.sql} IS NOT NULL AND (${own.summands(column).number}) IS NULL`]
              .filter(Boolean)
              .join(' AND '),
          ),
        ]
      : [];
  const noNumbers = (count: number): Finding => ({
    status: 'failed',
    message: `${column!.name} is no finite number in ${plural(count, 'row')}${among}, so it has no ${rule.function}.`,
    observed: { failing_rows: count },
    expected,
  });

  if (groups.length === 0) {
    const { figure, broken } = figureOf(rule, column, table, filter);
    return {
      measures: [{ sql: figure }, { sql: `CASE WHEN ${broken} THEN 1 ELSE 0 END` }, ...unreadable],
      async conclude([result, isBroken, odd = 0]) {
        if (asCount(odd) > 0) return noNumbers(asCount(odd));
        const decimal = parseDecimal(result);
        const value = decimal ? decimalJson(decimal) : null;
        if (value !== null && asCount(isBroken) === 0) return { status: 'passed', observed: { value } };
        const found = value === null ? `There is no ${subject}${among}` : `The ${subject}${among} is ${value}`;
        const sql = await withBareNames(table, `SELECT ${plainFigure} ${from}`);
        return {
          status: 'failed',
          message: `${found}; expected ${boundsText(rule)}.`,
          observed: { value, sql },
          expected,
        };
      },
    };
  }

  const { figure, broken } = figureOf(rule, column, table);
  const list = groups.map(({ sql }) => sql).join(', ');
  const keys = [...new Set(groups.flatMap((group) => [group.sql, own.key(group)]))].join(', ');
  const exact = `SELECT ${list}, ${figure} AS vh_value ${from} GROUP BY ${keys} HAVING ${broken}`;
  const plain = `SELECT ${list}, ${plainFigure} ${from} GROUP BY ${list} HAVING ${beyond(plainFigure, endsOf(rule), plainNumber)}`;
  return {
    measures: unreadable,
    async conclude([odd = 0]) {
      if (asCount(odd) > 0) return noNumbers(asCount(odd));
      const { rows } = await table.read(`SELECT COUNT(*) AS vh_groups FROM (${exact}) vh_failing`, 1);
      const count = asCount(rows[0]?.[0]);
      if (count === 0) return { status: 'passed', observed: { failing_groups: 0 } };
      const names = groups.map(({ name }) => name);
      const named = async () => ({ ...(await firstRows(table, exact)), columns: [...names, rule.function] });
      return {
        status: 'failed',
        message: `In ${plural(count, 'group')} of ${names.join(', ')}, the ${subject}${among} is not ${boundsText(rule)}.`,
        observed: withoutUndefined({
          failing_groups: count,
          sample: await sampleOf({ sample: named }, table),
          sql: await withBareNames(table, await plainQuery(table, exact, plain, count)),
        }),
        expected,
      };
    },
  };
}
