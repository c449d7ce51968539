import type { Syntax } from './syntax.js';
import { Cursor } from './cursor.js';
import { cteNames, nestedWrites } from './statement-parts.js';
import { isName, type Token } from './tokenize.js';
import { unsafeEffect } from './unsafe-functions.js';

const ROW_LOCK = /^(FOR (UPDATE|SHARE|NO KEY|KEY SHARE)|LOCK IN SHARE) /;

function callProblem(tokens: readonly Token[], index: number, bare: boolean, syntax: Syntax): string | undefined {
  const token = tokens[index]!;
  // Some engines take a string for a function's name, at least in some modes.
  if (token.kind !== 'string' && !isName(token)) return undefined;
  const called = tokens[index + 1]?.key === '(';
  if (!called && !bare) return undefined;
  if (!called && /^(schedule|http|edit|eval|optimize|xp_.*)$/i.test(token.value)) return undefined;
  // `(...) AS schedule (a, b)` names columns.
  if (tokens[index - 1]?.key === 'AS' && tokens[index - 2]?.key === ')') return undefined;
  const effect = unsafeEffect(token.value, syntax.unsafeFunctions);
  return effect && `${token.value.toLowerCase()}() ${effect}`;
}

function tokenProblem(tokens: readonly Token[], index: number, syntax: Syntax): string | undefined {
  const { kind, key, end } = tokens[index]!;
  const ahead = (steps: number): string => tokens[index + steps]?.key ?? '';
  if (kind === 'executable') return 'the server runs what stands in a /*! ... */ comment';
  if (key === ';') return 'it holds more than one statement';
  if (key === 'INTO' && !(syntax.intoName && ahead(1) === 'NAME')) return 'INTO writes a table, file or variable';
  if ((key === 'FOR' || key === 'LOCK') && ROW_LOCK.test(`${key} ${ahead(1)} ${ahead(2)} `) && ahead(2) !== 'IN') {
    return 'it locks rows';
  }
  if (key === 'NEXT' && ahead(1) === 'VALUE' && ahead(2) === 'FOR') return 'NEXT VALUE FOR advances a sequence';
  if (key === 'U' && ahead(1) === '&' && tokens[index + 2]?.kind === 'name' && tokens[index + 2]!.start === end + 1) {
    return 'a U&"..." name could hide a function; write the name itself';
  }
  return undefined;
}

/** The names after a dot, for an engine that reads `x.f` as `f(x)`. */
export function fields(tokens: readonly Token[]): Token[] {
  return tokens.filter((_, index) => tokens[index - 1]?.key === '.');
}

/** Why a statement of a reading kind, or a piece of one, does more than read. */
export function sideEffect(tokens: readonly Token[], syntax: Syntax): string | undefined {
  const cursor = Cursor.over(tokens);
  const [write] = nestedWrites(cursor);
  if (write) return `its WITH clause holds ${write.key}`;
  const notCalls = cteNames(cursor);
  const bare = new Set(syntax.bareCalls?.(tokens));
  for (const [index, token] of tokens.entries()) {
    const problem =
      tokenProblem(tokens, index, syntax) ??
      (notCalls.has(token) ? undefined : callProblem(tokens, index, bare.has(token), syntax));
    if (problem) return problem;
  }
  return syntax.sideEffect?.(tokens);
}
