import { type Call, type ColumnRef, columnsIn, type Expr, outputOf, type Select, within } from '../query/model.js';
import { type Proof, quote, type Signal, type Subject } from '../subject.js';
import { joinTo, originsOf, repeatersOf, type Trail, trailOf, withRowIds } from './repetition.js';

const MEANS = ['avg', 'mean'];
const SUMS = ['sum', 'total', ...MEANS];

/** Whether it adds up stored amounts. `SUM(CASE WHEN vip THEN 1 END)` counts joined rows, as COUNT does. */
function isAmount(expr: Expr): boolean {
  if (expr.kind === 'column') {
    const inner = expr.source?.query?.only?.isAggregate ? undefined : outputOf(expr)?.expr;
    return !inner || isAmount(inner);
  }
  if (expr.kind === 'call' && expr.over) return true;
  return (expr.kind === 'call' || expr.kind === 'case' || expr.kind === 'other') && expr.parts.some(isAmount);
}

const isLeading = ({ select, steps }: Trail): boolean =>
  steps.some(({ source, inner }) => source === select.sources[0] && (!inner || isLeading(inner)));

async function probe(call: Call, select: Select, subject: Subject): Promise<Proof | undefined> {
  const trail = trailOf(
    select,
    [...call.parts, ...(call.over ? [] : call.conditions)].flatMap((part) => columnsIn(part)),
  );
  // The mean price in `FROM sales JOIN products` is weighted by sales on purpose.
  if (!trail || (MEANS.includes(call.name) && !isLeading(trail))) return undefined;
  const repeaters = await repeatersOf(trail, subject);
  if (repeaters.length === 0) return undefined;

  const partition = (call.over ?? []).flatMap((part): ColumnRef[] => columnsIn(part));
  const groups = (call.over ? partition : select.groupBy).filter(
    (term) => !('expr' in term && term.expr.kind === 'literal'),
  );
  const amount = call.sql.slice(call.sql.indexOf('(') + 1, -1);
  const { rows, ids } = await withRowIds(trail, subject, [`(${amount}) IS NOT NULL`]);
  const keys = [...groups.map(({ sql }) => sql), ...ids].join(', ');
  const sql = `${select.with}SELECT COUNT(*) ${rows} GROUP BY ${keys} HAVING COUNT(*) > 1 AND SUM(${amount}) <> 0`;
  const [row] = await subject.first(sql);
  if (!row) return undefined;
  const origin = originsOf(trail)[0]!.label;
  return {
    message: `${quote(call.sql)} counts one row of ${origin} ${Number(row[0])} times, as ${joinTo(repeaters)} repeats it. Aggregate each side before joining, or test with EXISTS.`,
    observed: { aggregate: call.sql, times: Number(row[0]), sql },
    restsOn: select.sources,
  };
}

export const fanOut: Signal = {
  needs: 'sql',
  plan: ({ selects }, subject) =>
    selects
      .filter(({ isCorrelated }) => !isCorrelated)
      .flatMap((select) => {
        const terms = [...select.outputs, ...select.orderBy].map(({ expr }) => expr).concat(select.having ?? []);
        const sums = terms
          .flatMap((expr) => within(expr))
          .filter((call): call is Call => call.kind === 'call' && SUMS.includes(call.name) && !call.distinct)
          .filter(({ parts, over }) => parts.some(isAmount) && !(over && select.isAggregate));
        return [...new Map(sums.map((call) => [call.sql, call])).values()].map(
          (call) => () => probe(call, select, subject),
        );
      }),
};
