import { relationMark } from '../../rules/dbt/suite.js';
import { isRecord } from '../../support/objects.js';
import { clip, oneLine } from '../../support/text.js';

/** Something in a dbt file that only dbt can work out. Its message is the reason why a test is skipped. */
export class NeedsDbt extends Error {}

export interface JinjaScope {
  /** Undefined for a variable that is not set. Without it, no variable is known. */
  variable?: ((name: string) => unknown) | undefined;
  /** Takes the arguments of a `config(...)` call. One that cannot be worked out is a `NeedsDbt`. */
  config?: ((settings: Record<string, unknown>) => void) | undefined;
}

const TOKEN = /\s*(?:'((?:[^'\\]|\\.)*)'|"((?:[^"\\]|\\.)*)"|(-?\d+(?:\.\d+)?|\w+|==|\S))/sy;
const WORDS = new Map<string, unknown>([
  ['true', true],
  ['false', false],
  ['none', null],
]);
const DEEPEST = 16;

type Token = { text: string } | { symbol: string };

/** The tokens from `start` to the closing braces, and where those end. */
function tokensOf(template: string, start: number): { tokens: Token[]; end: number } {
  const tokens: Token[] = [];
  let braces = 0;
  TOKEN.lastIndex = start;
  for (let match = TOKEN.exec(template); match; match = TOKEN.exec(template)) {
    const [, single, double, symbol] = match;
    const closer = braces === 0 && /^-?\}\}/.exec(`${symbol}${template.slice(TOKEN.lastIndex, TOKEN.lastIndex + 2)}`);
    if (closer) return { tokens, end: TOKEN.lastIndex + closer[0].length - 1 };
    braces += symbol === '{' ? 1 : symbol === '}' ? -1 : 0;
    const unescape = (_: string, char: string): string => (char === 'n' ? '\n' : char);
    tokens.push(symbol ? { symbol } : { text: (single ?? double)!.replace(/\\([n\\'"])/g, unescape) });
  }
  return { tokens, end: Infinity };
}

/** As Python prints it, which is how a value reaches SQL. */
export function printed(value: unknown): string {
  if (typeof value === 'string') return value;
  if (typeof value === 'number') return String(value);
  if (typeof value === 'boolean') return value ? 'True' : 'False';
  if (value == null) return 'None';
  if (!Array.isArray(value) || /\\|'/.test(JSON.stringify(value)))
    throw new NeedsDbt('it prints a collection into SQL');
  return `[${value.map((item: unknown) => (typeof item === 'string' ? `'${item}'` : printed(item))).join(', ')}]`;
}

/** Literals, `ref`, `source`, `var`, `config` and dbt's casting filters: all the Jinja that we evaluate. */
class Expression {
  #at = 0;

  constructor(
    readonly tokens: Token[],
    readonly scope: JinjaScope,
    readonly refusal: NeedsDbt,
  ) {}

  whole(depth: number): unknown {
    const value = this.#value(depth);
    if (this.#at < this.tokens.length) throw this.refusal;
    return value;
  }

  #sees(symbol: string, ahead = 0): boolean {
    const token = this.tokens[this.#at + ahead];
    return token !== undefined && 'symbol' in token && token.symbol === symbol;
  }

  #takes(symbol: string): boolean {
    return this.#sees(symbol) && ++this.#at > 0;
  }

  #value(depth: number): unknown {
    if (depth > DEEPEST) throw this.refusal;
    let value = this.#term(depth + 1);
    while (this.#takes('|')) {
      if (this.#takes('as_bool')) value = typeof value === 'string' ? WORDS.get(value.toLowerCase()) : value;
      else if (this.#takes('as_number')) value = Number(value);
      else if (this.#takes('as_text')) value = printed(value);
      else if (!this.#takes('as_native')) throw this.refusal;
    }
    if (value === undefined) throw this.refusal;
    return value;
  }

  #term(depth: number): unknown {
    const token = this.tokens[this.#at++];
    if (!token) throw this.refusal;
    if ('text' in token) return token.text;
    const { symbol } = token;
    if (/^-?\d/.test(symbol)) return Number(symbol);
    if (symbol === '[') return this.#arguments(']', depth).list;
    if (symbol === '(') {
      const { list } = this.#arguments(')', depth);
      return list.length === 1 ? list[0] : list;
    }
    if (!this.#takes('(')) return WORDS.get(symbol.toLowerCase());
    const { list, named } = this.#arguments(')', depth);
    return this.#call(symbol, list, named, depth);
  }

  #call(name: string, list: unknown[], named: Record<string, unknown>, depth: number): unknown {
    const { variable, config } = this.scope;
    if (name === 'config' && config && list.length === 0) return (config(named), '');
    const unknown = Object.values(named).find((value) => value instanceof NeedsDbt);
    if (unknown) throw unknown;
    const version = named.v ?? named.version;
    if (name === 'ref' && [1, 2].includes(list.length))
      return relationMark(`${printed(list.at(-1))}${version == null ? '' : `.v${printed(version)}`}`);
    if (name === 'source' && list.length === 2) return relationMark(`source:${list.map(printed).join('.')}`);
    if (name !== 'var' || !variable) throw this.refusal;
    const set = variable(printed(list[0]));
    return set === undefined ? (list.length > 1 ? list[1] : named.default) : render(set, this.scope, depth);
  }

  #arguments(closer: string, depth: number): { list: unknown[]; named: Record<string, unknown> } {
    const list: unknown[] = [];
    const named = new Map<string, unknown>();
    while (!this.#takes(closer)) {
      const key = this.tokens[this.#at];
      if (key && 'symbol' in key && this.#sees('=', 1)) {
        this.#at += 2;
        named.set(key.symbol, this.#valueOrRefusal(depth));
      } else list.push(this.#value(depth));
      if (!this.#takes(',') && !this.#sees(closer)) throw this.refusal;
    }
    return { list, named: Object.fromEntries(named) };
  }

  /** A model's `config` has hooks and partitions beside its alias, and those must not hide it. */
  #valueOrRefusal(depth: number): unknown {
    const start = this.#at;
    for (let open = 0; this.#at < this.tokens.length; this.#at++) {
      if (open === 0 && (this.#sees(',') || this.#sees(')'))) break;
      if (['(', '[', '{'].some((symbol) => this.#sees(symbol))) open++;
      else if ([')', ']', '}'].some((symbol) => this.#sees(symbol))) open--;
    }
    const argument = new Expression(this.tokens.slice(start, this.#at), this.scope, this.refusal);
    return orRefusal(() => argument.whole(depth));
  }
}

export function orRefusal<T>(work: () => T): T | NeedsDbt {
  try {
    return work();
  } catch (error) {
    if (error instanceof NeedsDbt) return error;
    throw error;
  }
}

const refusalOf = (jinja: string): NeedsDbt =>
  new NeedsDbt(`it needs Jinja that only dbt evaluates: ${clip(oneLine(jinja), 80)}`);

function evaluate(template: string, start: number, scope: JinjaScope, depth: number): { value: unknown; end: number } {
  const { tokens, end } = tokensOf(template, start + (template[start + 2] === '-' ? 3 : 2));
  const refusal = refusalOf(template.slice(start, end));
  if (end === Infinity) throw refusal;
  return { value: new Expression(tokens, scope, refusal).whole(depth), end };
}

function renderText(template: string, scope: JinjaScope, depth: number): unknown {
  const parts: unknown[] = [];
  const opening = /\{[{%#]/g;
  let copied = 0;
  for (let match = opening.exec(template); match; match = opening.exec(template)) {
    const commentEnd = match[0] === '{#' ? template.indexOf('#}', match.index + 2) : -1;
    if (match[0] !== '{{' && commentEnd < 0) throw refusalOf(template.slice(match.index).split('%}', 1)[0] + '%}');
    const { value, end } =
      commentEnd < 0 ? evaluate(template, match.index, scope, depth) : { value: '', end: commentEnd + 2 };
    parts.push(template.slice(copied, match.index), value);
    copied = opening.lastIndex = end;
  }
  parts.push(template.slice(copied));
  const filled = parts.filter((part) => typeof part !== 'string' || part.trim() !== '');
  // An expression that stands alone keeps its type, as `values: "{{ var('list') }}"` needs.
  return filled.length === 1 && typeof filled[0] !== 'string' ? filled[0] : parts.map(printed).join('');
}

/** The value with the Jinja in its texts evaluated. A `ref` or `source` becomes a mark for that relation. */
export function render(value: unknown, scope: JinjaScope, depth = 0): unknown {
  if (depth > DEEPEST) throw new NeedsDbt('its settings nest too deeply');
  if (typeof value === 'string') return renderText(value, scope, depth);
  if (Array.isArray(value)) return value.map((item: unknown) => render(item, scope, depth + 1));
  if (!isRecord(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, render(item, scope, depth + 1)]));
}

/** The arguments of the `config(...)` calls in a model's SQL, whatever other Jinja it has. */
export function configIn(sql: string, scope: JinjaScope): Record<string, unknown> {
  let settings: Record<string, unknown> = {};
  const config = (more: Record<string, unknown>): void => void (settings = { ...settings, ...more });
  const code = withoutComments(sql);
  for (const { index } of [...code.matchAll(/\{\{-?\s*config\s*\(/g)].slice(0, DEEPEST))
    orRefusal(() => evaluate(code, index, { ...scope, config }, 0));
  return settings;
}

export function withoutComments(template: string): string {
  return template
    .split('{#')
    .map((part, index) => (index > 0 && part.includes('#}') ? part.slice(part.indexOf('#}') + 2) : part))
    .join('');
}
