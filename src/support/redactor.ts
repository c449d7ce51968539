import { mapText } from './objects.js';

export const MASK = '[redacted]';
const MARK_START = '[redacted:';
const MARK = /\[redacted:(?::|(\d+)\])/g;
const URL_PASSWORD = /(:\/\/[^\s:/@]{0,256}:)[^\s/]{1,4096}(?=@)/g;
const LONGEST_URL_LOGIN = 4400;
/** Masking anything shorter would mangle ordinary text, and so give the secret away. */
const SHORTEST_SECRET = 4;
/** A secret shorter than this may be a word, so it is masked only where it stands alone. */
const SHORTEST_UNMISTAKABLE = 10;
/** Login tokens keep arriving in a long-lived process, and the old ones have expired. */
const MOST_TOKENS = 64;

/** A pattern for any of these texts as written. */
export function anyOf(texts: readonly string[]): string {
  return texts.map((text) => text.replace(/[.*+?^${}()|[\]\\]/g, '\\$&')).join('|');
}

function spellingsOf(secret: string): string[] {
  const inJson = (text: string): string => JSON.stringify(text).slice(1, -1);
  const inUrl = encodeURIComponent(Buffer.from(secret).toString());
  return [...new Set([inJson(inJson(secret)), inJson(secret), inUrl, secret, secret.replace(/\s+/g, ' ')])];
}

function patternFor(secret: string): string {
  const anySpelling = anyOf(spellingsOf(secret));
  return secret.length < SHORTEST_UNMISTAKABLE ? `(?<!\\w)(?:${anySpelling})(?!\\w)` : anySpelling;
}

/** Where a secret stands in a text. It can be recognised only while all of `from` to `to` is there. */
export interface SecretSpan {
  start: number;
  end: number;
  from: number;
  to: number;
}

// Text is cut in every layer, far from any project, so a cut asks all the redactors that are still in use.
const inUse = new Set<WeakRef<Redactor>>();
let collected: FinalizationRegistry<WeakRef<Redactor>> | undefined;
const forget = (gone: WeakRef<Redactor>): void => void inUse.delete(gone);

function spansNear(text: string, index: number, pattern: RegExp, reach: number): SecretSpan[] {
  const offset = Math.max(0, index - reach);
  return [...text.slice(offset, index + reach).matchAll(pattern)].map(({ 0: found, 1: login, index: at }) => {
    const from = offset + at;
    const end = from + found.length;
    return { start: from + (login?.length ?? 0), end, from, to: login === undefined ? end : end + 1 };
  });
}

/** The secrets that could not be masked any more if `text` were cut at `index`. */
export function secretsAcross(text: string, index: number): SecretSpan[] {
  const known = [...inUse].flatMap((redactor) => redactor.deref()?.secretsNear(text, index) ?? []);
  return [...known, ...spansNear(text, index, URL_PASSWORD, LONGEST_URL_LOGIN)].filter(
    ({ from, to }) => from < index && index < to,
  );
}

/** Masks known secrets, and the password of any URL. */
export class Redactor {
  readonly #configured: readonly string[];
  #tokens: string[] = [];
  #pattern: RegExp | undefined;
  #longest = 0;

  constructor(secrets: readonly string[]) {
    this.#configured = secrets;
    this.#compile();
    const self = new WeakRef(this);
    inUse.add(self);
    (collected ??= new FinalizationRegistry(forget)).register(this, self);
  }

  /** The secrets that the project was opened with. */
  get configured(): readonly string[] {
    return this.#configured;
  }

  addToken(token: string): void {
    if (token.length < SHORTEST_UNMISTAKABLE || this.#tokens.includes(token)) return;
    this.#tokens = [...this.#tokens.slice(1 - MOST_TOKENS), token];
    this.#compile();
  }

  #compile(): void {
    const secrets = [...this.#configured, ...this.#tokens].filter((secret) => secret.length >= SHORTEST_SECRET);
    const longestFirst = secrets.sort((a, b) => b.length - a.length);
    this.#pattern = secrets.length > 0 ? new RegExp(longestFirst.map(patternFor).join('|'), 'g') : undefined;
    this.#longest = secrets.flatMap(spellingsOf).reduce((most, { length }) => Math.max(most, length), 0);
  }

  secretsNear(text: string, index: number): SecretSpan[] {
    return this.#pattern ? spansNear(text, index, this.#pattern, this.#longest + 1) : [];
  }

  readonly text = (text: string): string => {
    const masked = this.#pattern ? text.replace(this.#pattern, MASK) : text;
    return masked.includes('://') ? masked.replace(URL_PASSWORD, `$1${MASK}`) : masked;
  };

  /** A copy of JSON data with every string value masked, and with `keys` the keys too. */
  data<T>(value: T, options: { keys?: boolean } = {}): T {
    return mapText(value, this.text, options);
  }

  /**
   * Masks data that is stored, such that `reveal` can undo it: a secret becomes its number in the list. Text that looks
   * like such a mark is escaped. Tokens, unknown passwords and other spellings of a secret are masked for good.
   */
  hide<T>(value: T): T {
    const markOf = (found: string): string =>
      this.#configured.includes(found) ? `${MARK_START}${this.#configured.indexOf(found)}]` : MASK;
    return mapText(value, (text) => {
      const escaped = text.replaceAll(MARK_START, `${MARK_START}:`);
      const marked = this.#pattern ? escaped.replace(this.#pattern, markOf) : escaped;
      return marked.replace(URL_PASSWORD, (found, login: string) =>
        /^\[redacted:\d+\]$/.test(found.slice(login.length)) ? found : `${login}${MASK}`,
      );
    });
  }

  /** A secret that is no longer known stays masked. */
  reveal<T>(value: T): T {
    const secretOf = (_mark: string, index?: string): string =>
      index === undefined ? MARK_START : (this.#configured[Number(index)] ?? MASK);
    return mapText(value, (text) => text.replace(MARK, secretOf));
  }
}
