import type { Token } from './tokenize.js';

/** A set of keywords, from a list with blanks between them. */
export function words(list: string): ReadonlySet<string> {
  return new Set(list.trim().split(/\s+/));
}

/** Walks one level of a statement. A group in parentheses is one step. */
export class Cursor {
  private constructor(
    private readonly tokens: readonly Token[],
    /** For each opening parenthesis, where its group ends. */
    private readonly closings: ReadonlyMap<number, number>,
    private at: number,
    private readonly end: number,
  ) {}

  static over(tokens: readonly Token[]): Cursor {
    const closings = new Map<number, number>();
    const open: number[] = [];
    tokens.forEach(({ key }, index) => {
      if (key === '(') open.push(index);
      else if (key === ')' && open.length > 0) closings.set(open.pop()!, index);
    });
    return new Cursor(tokens, closings, 0, tokens.length);
  }

  get done(): boolean {
    return this.at >= this.end;
  }

  get key(): string {
    return this.peek()?.key ?? '';
  }

  peek(ahead = 0): Token | undefined {
    return this.at + ahead < this.end ? this.tokens[this.at + ahead] : undefined;
  }

  copy(): Cursor {
    return new Cursor(this.tokens, this.closings, this.at, this.end);
  }

  next(): Token | undefined {
    const token = this.peek();
    this.at = (token?.key === '(' ? this.closingOf(this.at) : this.at) + 1;
    return token;
  }

  /** Steps over these keywords if all of them come next, in this order. */
  take(...keys: string[]): boolean {
    if (!keys.every((key, ahead) => this.peek(ahead)?.key === key)) return false;
    this.at += keys.length;
    return true;
  }

  skipAny(keys: ReadonlySet<string>): void {
    while (keys.has(this.key)) this.next();
  }

  /** Stops before the first of these keywords on this level, or at the end. */
  seek(...keys: string[]): boolean {
    while (!this.done && !keys.includes(this.key)) this.next();
    return !this.done;
  }

  /** Steps over the group that comes next, and returns its inside. */
  group(): Cursor | undefined {
    if (this.key !== '(') return undefined;
    const inside = this.inside(this.at);
    this.next();
    return inside;
  }

  /** The inside of every group from here on, at any depth, with the keyword before it. */
  *groups(): Generator<{ after: string; inside: Cursor }> {
    for (let index = this.at; index < this.end; index++) {
      if (this.tokens[index]!.key === '(')
        yield { after: this.tokens[index - 1]?.key ?? '', inside: this.inside(index) };
    }
  }

  private inside(opening: number): Cursor {
    return new Cursor(this.tokens, this.closings, opening + 1, this.closingOf(opening));
  }

  private closingOf(opening: number): number {
    return this.closings.get(opening) ?? this.end;
  }
}
