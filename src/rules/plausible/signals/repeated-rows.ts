import { plural } from '../../../support/text.js';
import type { Build } from '../query/builds.js';
import { columnsIn, isAggregate, lineageOf, type Select, type Source, within } from '../query/model.js';
import { standalone } from '../query/operand.js';
import { exists, type Proof, type Signal, type Subject, suchAs } from '../subject.js';
import {
  isKnownUnique,
  isUnique,
  joinTo,
  keyOf,
  originsOf,
  repeatersOf,
  type Trail,
  trailOf,
  withRowIds,
} from './repetition.js';

/** A list of names may well name one twice. With this many columns, a row stands for the thing itself. */
const RECORD_COLUMNS = 3;

const hasWindow = ({ outputs }: Select): boolean =>
  outputs.some(({ expr }) => within(expr).some((part) => part.kind === 'call' && part.over));

async function isRepeated(trail: Trail, subject: Subject): Promise<boolean> {
  const { rows, ids } = await withRowIds(trail, subject);
  const sql = `${trail.select.with}SELECT COUNT(*) ${rows} GROUP BY ${ids.join(', ')} HAVING COUNT(${ids[0]}) > 1`;
  return exists(subject, sql);
}

/** Copies made by a join that adds no column. */
async function probeCopies(select: Select, build: Build, subject: Subject): Promise<Proof | undefined> {
  const { info, engine } = subject.table;
  const trail = trailOf(
    select,
    select.outputs.flatMap(({ expr }) => columnsIn(expr)),
  );
  const repeaters = trail && !select.isOpen ? await repeatersOf(trail, subject) : [];
  if (repeaters.length === 0) return undefined;

  const keys = subject.table.columns(info.columns.map(({ name }) => name)).map((column) => engine.sql.key(column));
  const sql = `SELECT SUM(copies), COUNT(*) FROM (SELECT COUNT(*) AS copies FROM ${info.sqlName} GROUP BY ${keys.join(', ')}) vh_groups`;
  const [rows, distinct] = (await subject.first(sql))[0]!.map(Number) as [number, number];
  if (rows === distinct) return undefined;
  const isExcluding = build.comparisons.some(
    ({ match: { negated, parts } }) =>
      negated && parts[1]?.kind === 'literal' && columnsIn(parts[0]!).some(({ source }) => repeaters.includes(source!)),
  );
  const isTelling = rows >= distinct * 2 || isExcluding || select.outputs.length >= RECORD_COLUMNS;
  if (!isTelling || !(await isRepeated(trail!, subject))) return undefined;
  const advice = isExcluding
    ? 'A filter with <> or NOT keeps whatever has any other partner. To leave out what has such a partner, use NOT EXISTS.'
    : 'To test for a partner, use EXISTS.';
  const cause = `${joinTo(repeaters)} repeats rows of ${originsOf(trail!)[0]!.label} and adds no column`;
  return {
    message: `${info.table} has ${plural(rows, 'row')}, but only ${distinct.toLocaleString('en-US')} distinct: ${cause}. ${advice}`,
    observed: { rows, distinct_rows: distinct, sql },
  };
}

/** A table that is joined as if by its key, and has one row for most keys but not for all. */
async function probeLookup(facts: Source, lookup: Source, subject: Subject): Promise<Proof | undefined> {
  const key = keyOf(lookup, new Set([facts]));
  const back = keyOf(facts, new Set([lookup]));
  const isJoined = key.length > keyOf(lookup, new Set()).length;
  const [place, other] = [standalone(lookup), standalone(facts)];
  if (!isJoined || !place || !other || !facts.range || facts.label === lookup.label) return undefined;
  const keys = await subject.keys();
  const isDeclaredMany = key.some((column) => {
    const { source, name } = lineageOf(column).at(-1)!;
    return source?.table && keys.refers({ table: source.table, name });
  });
  if (isDeclaredMany) return undefined;
  // One row on either side makes it an ordinary join, and the smaller side is the cheaper to ask.
  const sizeOf = async ({ with: head, from }: typeof place): Promise<number> =>
    Number((await subject.first(`${head}SELECT COUNT(*) FROM ${from}`))[0]![0]);
  if ((await isKnownUnique(lookup, key, subject)) || (await isKnownUnique(facts, back, subject))) return undefined;
  if ((await sizeOf(place)) > (await sizeOf(other))) return undefined;
  if ((await isUnique(lookup, key, subject)) || (await isUnique(facts, back, subject))) return undefined;

  const columns = key.map(({ sql }) => sql).join(', ');
  const groups = `FROM ${place.from} WHERE ${key.map(({ sql }) => `${sql} IS NOT NULL`).join(' AND ')} GROUP BY ${columns}`;
  const [counts] = await subject.first(
    `${place.with}SELECT COUNT(*), SUM(CASE WHEN copies > 1 THEN 1 ELSE 0 END) FROM (SELECT COUNT(*) AS copies ${groups}) vh_groups`,
  );
  const [all, repeated] = counts!.map(Number) as [number, number];
  if (repeated > all / 3) return undefined;
  if (!(await isRepeated({ select: facts.select, steps: [{ source: facts, inner: undefined }] }, subject)))
    return undefined;
  const sql = `${place.with}SELECT ${columns} ${groups} HAVING COUNT(*) > 1`;
  const [example] = await subject.first(sql);
  const shown = subject.shown(example!);
  return {
    message: `${lookup.label} has one row for most values of ${key.map(({ name }) => name).join(', ')}, but several for ${repeated} of ${all}${suchAs(shown)}. The join repeats those rows of ${facts.label}.`,
    observed: { repeated_keys: repeated, keys: all, sql },
    restsOn: [facts, lookup],
  };
}

/** The SELECTs whose joined rows reach the table, or its COUNT, with nothing on the way to pick among them. */
function unfolded(select: Select | undefined, seen = new Set<Select>()): Select[] {
  if (!select || seen.has(select) || select.isDistinct || select.isCut || hasWindow(select)) return [];
  const counts = select.outputs.some(({ expr }) =>
    within(expr).some((part) => isAggregate(part) && part.name === 'count' && !part.distinct),
  );
  if (select.isAggregate && !counts) return [];
  seen.add(select);
  return [select, ...select.sources.flatMap(({ query, table }) => (table ? [] : unfolded(query?.only, seen)))];
}

export const repeatedRows: Signal = {
  needs: 'sql',
  plan(build, subject) {
    const selects = build.query.branches
      .flatMap(({ select }) => unfolded(select))
      .filter(({ isCorrelated }) => !isCorrelated);
    const isFolded = build.query.branches.some(({ operator }) => operator !== undefined && operator !== 'UNION ALL');
    const root = selects.find((select) => select === build.query.only && !select.isAggregate);
    return [
      ...(root ? [() => probeCopies(root, build, subject)] : []),
      ...(isFolded ? [] : selects).flatMap(({ sources }) =>
        sources.flatMap((facts) =>
          sources.filter((other) => other !== facts).map((lookup) => () => probeLookup(facts, lookup, subject)),
        ),
      ),
    ];
  },
};
