import { parseType } from '../../../engines/column-types.js';
import type { Json } from '../../../support/objects.js';
import type { Build } from '../query/builds.js';
import type { Comparison } from '../query/conditions.js';
import type { Literal } from '../query/model.js';
import { type Operand, operandOf, standalone, valuesOf } from '../query/operand.js';
import { exists, type Proof, quote, type Signal, spelled, type Subject } from '../subject.js';
import { resembling, respellings } from './near-values.js';

const VALUES_READ = 1000;
/** A column with no more values than this is a vocabulary, which a query should know. */
const FEW_VALUES = 25;

interface Miss {
  operand: Operand;
  literal: Literal;
  operator: string;
  /** No row can pass the filter because of it. */
  isDecisive: boolean;
}

const isNumeral = (value: Json): boolean => typeof value !== 'string' || /^\s*[-+]?\.?\d/.test(value);

/** Another column of the tables at hand that holds the value. */
async function holderOf(
  { operand, literal }: Miss,
  { select }: Comparison,
  subject: Subject,
): Promise<string | undefined> {
  const { database, engine } = subject.table;
  for (const source of new Set([operand.source, ...select.sources])) {
    const texts = source.table?.columns
      .filter(({ type }) => parseType(type, engine.types).kind === 'text')
      .slice(0, 100);
    if (!texts?.length) continue;
    const tests = texts.map(({ name }) => `${database.quoteIdentifier(name)} = ${literal.sql}`);
    const which = `CASE ${tests.map((test, at) => `WHEN ${test} THEN ${at}`).join(' ')} END`;
    const [row] = await subject.first(`SELECT ${which} FROM ${standalone(source)!.from} WHERE ${tests.join(' OR ')}`);
    if (row) return `${source.label}.${texts[Number(row[0])]!.name}`;
  }
  return undefined;
}

async function explain(miss: Miss, comparison: Comparison, build: Build, subject: Subject): Promise<Proof | undefined> {
  const { operand, literal, operator, isDecisive } = miss;
  const { sql: dialect } = subject.table.engine;
  const values = await valuesOf(operand, VALUES_READ, subject);
  if (values.length === 0 || (!literal.isText && values.some(isNumeral))) return undefined;
  const written = operator === '=' ? literal.value : literal.value.replaceAll('%', '');
  if (values.length === VALUES_READ && literal.isText) {
    const folded = `LOWER(TRIM(${dialect.text(operand.sql)})) ${operator === '=' ? '=' : 'LIKE'} LOWER(TRIM(${literal.sql}))`;
    values.unshift(...(await valuesOf(operand, 3, subject, folded)));
  }
  // A query that lists both spellings knows the data.
  const listed = new Set<Json>(
    build.comparisons.flatMap(({ match }) =>
      match.parts.flatMap((part) => (part.kind === 'literal' ? part.value : [])),
    ),
  );
  const sameButForCase = (value: Json): boolean =>
    operator !== '=' && !written.includes('_') && typeof value === 'string' && likeIgnoringCase(literal.value, value);
  const respelled = [...respellings(written, values), ...values.filter(sameButForCase)];
  if (!isDecisive && respelled.some((value) => listed.has(value))) return undefined;
  const near = [...respelled, ...(isDecisive ? resembling(written, values) : [])];
  const holder =
    isDecisive && literal.isText && operator === '=' ? await holderOf(miss, comparison, subject) : undefined;
  const isFew = isDecisive && values.length <= FEW_VALUES && !/^\d/.test(written);
  if (literal.isText && near.length === 0 && !holder && !isFew) return undefined;

  const ranked = [...new Set([...near, ...values])];
  const shown = subject.shown(near.length > 0 && values.length > FEW_VALUES ? [...new Set(near)] : ranked);
  const count = values.length < VALUES_READ ? `${values.length}` : `${VALUES_READ} or more`;
  const rest = shown.length < values.length ? ` (of ${count} values)` : '';
  const holds = shown.length > 0 ? `; the column holds ${spelled(shown)}${rest}` : '';
  const test = `${operator} ${literal.sql}`;
  return {
    message: `No row has ${quote(operand.label)} ${quote(test)}${holds}.${holder ? ` That value is in ${holder}.` : ''}`,
    observed: {
      ...{ column: operand.label, value: literal.value, ...(shown.length > 0 && { nearest: shown }) },
      sql: `${operand.with}SELECT 1 FROM ${operand.from} WHERE ${operand.sql} ${test}`,
    },
  };
}

/** For a pattern with `%` at its ends alone. */
function likeIgnoringCase(pattern: string, value: string): boolean {
  const [core, text] = [pattern.replace(/^%|%$/g, '').toLowerCase(), value.trim().toLowerCase()];
  if (pattern.startsWith('%')) return pattern.endsWith('%') ? text.includes(core) : text.endsWith(core);
  return pattern.endsWith('%') ? text.startsWith(core) : text === core;
}

async function probe(comparison: Comparison, build: Build, subject: Subject): Promise<Proof | undefined> {
  const { operator, parts } = comparison.match;
  const literals = parts
    .slice(1)
    .filter((part): part is Literal => part.kind === 'literal' && part.value.trim() !== '');
  const operand = literals.length > 0 ? operandOf(parts[0]!, subject) : undefined;
  if (!operand) return undefined;
  // A number or a date that is not there is ordinary, and so is a word that is one, such as 'infinity'.
  const holdsWords = [undefined, 'text', 'other'].includes(operand.kind);
  if (!holdsWords && !subject.table.engine.sql.dynamicTypes) return undefined;

  const missing: Literal[] = [];
  for (const literal of literals.filter(({ value }) => holdsWords || !isNumeral(value) || operand.kind === 'boolean')) {
    const sql = `${operand.with}SELECT 1 FROM ${operand.from} WHERE ${operand.sql} ${operator} ${literal.sql}`;
    if (!(await exists(subject, sql))) missing.push(literal);
  }
  const isDecisive = comparison.isRequired && !comparison.excludes && missing.length === parts.length - 1;
  for (const literal of missing) {
    const proof = await explain({ operand, literal, operator, isDecisive }, comparison, build, subject);
    if (proof) return { ...proof, restsOn: [operand.source] };
  }
  return undefined;
}

export const unmatchedValue: Signal = {
  needs: 'sql',
  plan: (build, subject) =>
    build.comparisons
      .toSorted((a, b) => Number(b.isRequired) - Number(a.isRequired))
      .map((comparison) => () => probe(comparison, build, subject)),
};
