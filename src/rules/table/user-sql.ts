import type { Engine } from '../../engines/engine.js';
import type { Syntax } from '../../sql/syntax.js';
import { assertExpression, assertReadOnly } from '../../sql/read-only-guard.js';
import { isName, tokenize } from '../../sql/tokenize.js';
import { ValidationHookError } from '../../support/errors.js';
import type { Relation } from './relation.js';

const PLACEHOLDER = /\{\{\s*table\s*\}\}/i;

/** Puts `sqlName` where `{{ table }}` stands as code. */
export function withTable(sql: string, sqlName: string, syntax: Syntax): string {
  const tokens = tokenize(sql, syntax.lexicon);
  let result = '';
  let copied = 0;
  for (const [index, { key, kind, value, start }] of tokens.entries()) {
    if ((kind === 'string' || kind === 'name') && PLACEHOLDER.test(value)) {
      throw new ValidationHookError(
        'refused',
        '{{ table }} is already quoted and qualified; remove the quotes around it.',
      );
    }
    const run = key === '{' ? tokens.slice(index, index + 5) : [];
    if (run.map((token) => token.key).join(' ') !== '{ { TABLE } }') continue;
    result += sql.slice(copied, start) + sqlName;
    copied = run[4]!.end;
  }
  return result + sql.slice(copied);
}

/** A user's condition, checked and in parentheses. */
export function condition(sql: string, { engine, info }: Relation): string {
  const { syntax } = engine;
  return `(${assertExpression(withTable(engine.sql.strict(sql), info.sqlName, syntax), syntax)})`;
}

export function filterOf({ filter }: { filter?: string | undefined }, table: Relation): string | undefined {
  return filter === undefined ? undefined : condition(filter, table);
}

/** A user's query, checked. `sqlName` is what `{{ table }}` stands for, if anything. */
export function query(sql: string, engine: Engine, sqlName?: string): string {
  const { syntax } = engine;
  const strict = engine.sql.strict(sql);
  return assertReadOnly(sqlName === undefined ? strict : withTable(strict, sqlName, syntax), syntax);
}

/** The names in a condition that could be columns, in the order written. */
export function namesIn(sql: string, syntax: Syntax): string[] {
  const tokens = tokenize(sql, syntax.lexicon);
  const names = tokens.filter((token, index) => isName(token) && !['(', '.'].includes(tokens[index + 1]?.key ?? ''));
  return names.map(({ value }) => value);
}
