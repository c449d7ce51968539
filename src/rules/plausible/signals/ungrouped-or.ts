import { conjuncts, type Expr, type Match, rowsOf, sameColumn, type Select } from '../query/model.js';
import type { Range } from '../query/sql-text.js';
import { exists, type Probe, quote, type Signal, type Subject } from '../subject.js';

function isChoice(expr: Expr | undefined): expr is Match {
  return expr?.kind === 'match' && !expr.negated && expr.parts.slice(1).every(({ kind }) => kind === 'literal');
}

function areAlternatives(a: Expr | undefined, b: Expr | undefined): boolean {
  const [left, right] = [a, b].map((expr) => (isChoice(expr) ? expr.parts[0] : undefined));
  return left?.kind === 'column' && right?.kind === 'column' && sameColumn(left, right);
}

/** `a = 1 OR a = 2 AND b`, and `b AND a = 1 OR a = 2`: it reads as if `b` held for both. */
function probesOf(select: Select, subject: Subject): Probe[] {
  const { where, text, clauses } = select;
  const ranges = text.split(clauses.WHERE, 'OR');
  if (where?.kind !== 'or' || select.isCorrelated || ranges.length !== where.parts.length) return [];
  const longer = where.parts.flatMap((part, at) => (part.kind === 'and' ? at : []));
  const at = longer[0]!;
  if (longer.length !== 1 || (at > 0 && at < ranges.length - 1)) return [];
  const [terms, pieces] = [conjuncts(where.parts[at]), text.split(ranges[at], 'AND')];
  const [choice, neighbour] = at === 0 ? [terms.at(-1), 1] : [terms[0], at - 1];
  if (pieces.length < 2 || !areAlternatives(choice, where.parts[neighbour])) return [];
  const others: Range = at === 0 ? [pieces[0]![0], pieces.at(-2)![1]] : [pieces[1]![0], pieces.at(-1)![1]];
  const [rest, escapes] = [text.slice(others), text.slice(ranges[neighbour]!)];
  const sql = `${select.with}SELECT 1 ${rowsOf(select, [`(${escapes})`, `CASE WHEN ${rest} THEN 1 ELSE 0 END = 0`])}`;
  const message = `AND binds tighter than OR, so rows with ${quote(escapes)} pass although they fail ${quote(rest)}. Add parentheses to say which is meant.`;
  return [async () => ((await exists(subject, sql)) ? { message, observed: { sql } } : undefined)];
}

export const ungroupedOr: Signal = {
  needs: 'sql',
  plan: ({ selects }, subject) => selects.flatMap((select) => probesOf(select, subject)),
};
