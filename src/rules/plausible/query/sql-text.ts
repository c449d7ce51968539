import type { Token } from '../../../sql/tokenize.js';
import type { Span } from './tree.js';

/** Token positions. The end is not included. */
export type Range = [start: number, end: number];

export type Clauses = Partial<Record<'SELECT' | 'FROM' | 'WHERE' | 'GROUP' | 'HAVING' | 'ORDER' | 'LIMIT', Range>>;

const OPENERS = ['(', '[', '{'];
const CLOSERS = [')', ']', '}'];
const SET_OPERATORS = ['UNION', 'INTERSECT', 'EXCEPT'];
const CLAUSES = 'SELECT INTO FROM WHERE GROUP HAVING WINDOW QUALIFY ORDER LIMIT OFFSET FETCH FOR SETTINGS'.split(' ');

/** A query's text. Probes are cut from it, so that the database reads the agent's own words and nothing is reprinted. */
export class SqlText {
  readonly #byPlace = new Map<string, number>();
  readonly #closings = new Map<number, number>();
  readonly #openings: number[] = [];
  readonly #omitted = new Set<number>();

  constructor(
    readonly sql: string,
    readonly tokens: readonly Token[],
  ) {
    const open: number[] = [];
    let [line, column, at] = [1, 1, 0];
    tokens.forEach(({ key, start }, index) => {
      for (const char of sql.slice(at, start)) [line, column] = char === '\n' ? [line + 1, 1] : [line, column + 1];
      at = start;
      this.#byPlace.set(`${line}:${column}`, index);
      this.#openings.push(open.at(-1) ?? -1);
      if (OPENERS.includes(key)) open.push(index);
      else if (CLOSERS.includes(key) && open.length > 0) this.#closings.set(open.pop()!, index);
    });
  }

  /** The token at which a node of the tree starts. The parser leaves some nodes without a place. */
  find({ start }: Span): number | undefined {
    return this.#byPlace.get(`${start.line}:${start.column}`);
  }

  at(span: Span): number {
    const index = this.find(span);
    if (index === undefined) throw new Error('The parser and the tokenizer disagree.');
    return index;
  }

  key(index: number): string {
    return this.tokens[index]?.key ?? '';
  }

  /** The position after a token, or after the group that it opens. */
  after(index: number): number {
    return (this.#closings.get(index) ?? index) + 1;
  }

  /** The inside of the brackets around a token. */
  around(index: number): Range {
    const opening = this.#openings[index] ?? -1;
    return [opening + 1, this.#closings.get(opening) ?? this.tokens.length];
  }

  /** The tokens that stand outside any brackets. */
  level([start, end]: Range): number[] {
    const indexes = [];
    for (let index = start; index < end; index = this.after(index)) indexes.push(index);
    return indexes;
  }

  split(range: Range | undefined, key = ','): Range[] {
    if (!range) return [];
    const cuts = this.level(range).filter((index) => this.key(index) === key);
    const parts = [range[0] - 1, ...cuts].map((cut, at): Range => [cut + 1, cuts[at] ?? range[1]]);
    return parts.filter(([start, end]) => start < end);
  }

  /** The clauses of the SELECT that has this token, each without its keywords. */
  clausesAround(anchor: number): Clauses {
    const range = this.around(anchor);
    const level = this.level(range);
    const cuts = level.filter((index) => SET_OPERATORS.includes(this.key(index)) && this.key(index - 1) !== '*');
    const start = cuts.findLast((index) => index < anchor) ?? range[0];
    const end = cuts.find((index) => index > anchor) ?? range[1];
    const heads = level.filter((index) => index >= start && index < end && this.#opensClause(index));
    return Object.fromEntries(
      heads.map((head, at) => [this.key(head), [head + (this.key(head + 1) === 'BY' ? 2 : 1), heads[at + 1] ?? end]]),
    );
  }

  /** Leaves tokens out of every later slice. */
  omit([start, end]: Range): void {
    for (let index = start; index < end; index++) this.#omitted.add(index);
  }

  /** On one line and without comments. `replacements` take the place of the ranges that they name. */
  slice([start, end]: Range, replacements: readonly [Range, string][] = []): string {
    let result = '';
    for (let index = start; index < end; index++) {
      const token = this.tokens[index]!;
      if (index > start && this.tokens[index - 1]!.end < token.start) result += ' ';
      const replacement = replacements.find(([range]) => range[0] === index);
      if (replacement) [result, index] = [result + replacement[1], replacement[0][1] - 1];
      else if (!this.#omitted.has(index)) result += this.sql.slice(token.start, token.end);
    }
    return result;
  }

  #opensClause(index: number): boolean {
    const key = this.key(index);
    if (key === 'FROM') return this.key(index - 1) !== 'DISTINCT';
    if (key === 'GROUP' || key === 'ORDER') return this.key(index + 1) === 'BY';
    if (key === 'WINDOW') return this.key(index + 2) === 'AS';
    if (key === 'SETTINGS') return this.key(index + 2) === '=' && this.key(index - 1) !== 'SELECT';
    // Some of these words are also names.
    return CLAUSES.includes(key) && !['AS', ',', 'SELECT', 'BY'].includes(this.key(index - 1));
  }
}
