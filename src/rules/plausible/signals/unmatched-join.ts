import type { Build } from '../query/builds.js';
import { columnsIn, type Expr, type Join, type Select, type Source } from '../query/model.js';
import { type Operand, operandOf, standalone, valuesOf } from '../query/operand.js';
import { exists, type Proof, quote, type Signal, spelled, type Subject } from '../subject.js';

const GLANCE_ROWS = 100;

interface Pair {
  sides: [Expr, Expr];
  /** Sharing no value is an ordinary outcome. */
  mayBeDisjoint: boolean;
}

function pairsIn({ comparisons, queries }: Build): Pair[] {
  const compared = comparisons.flatMap(({ match, isRequired, excludes }): Pair[] => {
    const [left, right, ...more] = match.parts;
    if (match.operator !== '=' || !right || more.length > 0) return [];
    const mayBeDisjoint = excludes || !isRequired;
    if (right.kind === 'subquery') {
      const [output, ...others] = right.query.only?.outputs ?? [];
      return output && others.length === 0 ? [{ sides: [left!, output.expr], mayBeDisjoint }] : [];
    }
    const isJoin = columnsIn(left!)[0]?.source !== columnsIn(right)[0]?.source;
    return isJoin && !match.negated ? [{ sides: [left!, right], mayBeDisjoint }] : [];
  });
  const combined = queries.flatMap(({ branches }) =>
    branches.flatMap(({ select, operator }, at): Pair[] => {
      const before = branches[at - 1]?.select;
      if (!before || operator?.startsWith('UNION') || before.outputs.length !== 1 || select.outputs.length !== 1)
        return [];
      return [{ sides: [before.outputs[0]!.expr, select.outputs[0]!.expr], mayBeDisjoint: operator === 'EXCEPT' }];
    }),
  );
  return [...compared, ...combined];
}

async function shareNothing(a: Operand, b: Operand, subject: Subject): Promise<Proof | undefined> {
  const { limit, inQuery } = subject.table.engine.sql;
  const values = `${b.with}SELECT ${b.sql} AS vh_value FROM ${b.from} WHERE ${b.sql} IS NOT NULL`;
  const shared = (among: string): string => `${a.with}SELECT 1 FROM ${a.from} WHERE ${a.sql} ${inQuery} (${among})`;
  // Nearly every join matches within the first few values, which spares a hash of the whole column.
  if (await exists(subject, shared(`SELECT vh_value FROM (${limit(values, GLANCE_ROWS)}) vh_some`))) return undefined;
  const sql = shared(values);
  if (await exists(subject, sql)) return undefined;
  const samples = [await valuesOf(a, 3, subject), await valuesOf(b, 3, subject)];
  if (samples.some(({ length }) => length === 0)) return undefined;
  const [left, right] = samples.map((sample) => subject.shown(sample));
  const examples = left!.length > 0 ? `: the first holds ${spelled(left!)}, the second ${spelled(right!)}` : '';
  return {
    message: `${quote(a.label)} and ${quote(b.label)} are matched, but share no value${examples}.`,
    observed: { columns: [a.label, b.label], sql },
  };
}

async function probePair({ sides, mayBeDisjoint }: Pair, subject: Subject): Promise<Proof | undefined> {
  const [a, b] = sides.map((side) => operandOf(side, subject));
  if (!a || !b || (a.stored && a.label === b.label && a.stored.table.sqlName === b.stored?.table.sqlName))
    return undefined;
  const keys = await subject.keys();
  if (a.stored && b.stored && keys.areLinked(a.stored, b.stored)) return undefined;
  const declared = a.stored && b.stored ? keys.between(a.stored.table, b.stored.table) : [];
  const hint = declared.length > 0 ? ` The declared link is ${declared.join(', or ')}.` : '';
  if (a.stored && b.stored && keys.conflict(a.stored, b.stored)) {
    return {
      message: `${a.label} is matched with ${b.label}, but the declared keys make them keys of different things.${hint}`,
      observed: { columns: [a.label, b.label], declared },
    };
  }
  if (mayBeDisjoint) return undefined;
  const proof = await shareNothing(a, b, subject);
  return proof && { ...proof, message: proof.message + hint, restsOn: [a.source, b.source] };
}

/** JOIN with no condition, or a comma, between tables that a foreign key links. CROSS JOIN says that it is meant. */
async function probeUnjoined(select: Select, source: Source, subject: Subject): Promise<Proof | undefined> {
  const conditions = [select.where ?? [], select.joins.flatMap(({ on }) => on ?? [])].flat();
  const isLinked = conditions.some((condition) => linksIn(condition, source));
  const isMeant = ({ kind, left, right }: Join): boolean => kind === 'cross' && [...left, ...right].includes(source);
  if (!source.table || isLinked || select.joins.some(isMeant)) return undefined;
  const keys = await subject.keys();
  const others = select.sources.filter((other) => other.table && other.table.sqlName !== source.table!.sqlName);
  const declared = others.flatMap((other) => keys.between(source.table!, other.table!));
  if (declared.length === 0 || (await subject.first(`SELECT 1 FROM ${standalone(source)!.from}`, 2)).length < 2)
    return undefined;
  return {
    message: `Nothing ties ${source.label} to the other tables, so each of its rows meets each of theirs. The declared link is ${declared[0]}.`,
    observed: { declared },
  };
}

function linksIn(condition: Expr, source: Source): boolean {
  if (condition.kind === 'and') return condition.parts.some((part) => linksIn(part, source));
  const sources = new Set(columnsIn(condition).map((column) => column.source));
  const hasSubquery =
    'parts' in condition && condition.parts.some((part) => part.kind === 'subquery' && part.query.only?.isCorrelated);
  return (
    condition.kind === 'subquery' || hasSubquery || sources.has(undefined) || (sources.has(source) && sources.size > 1)
  );
}

export const unmatchedJoin: Signal = {
  needs: 'sql',
  plan: (build, subject) => [
    ...pairsIn(build).map((pair) => () => probePair(pair, subject)),
    ...build.selects.flatMap((select) =>
      select.sources.length > 1 ? select.sources.map((source) => () => probeUnjoined(select, source, subject)) : [],
    ),
  ],
};
