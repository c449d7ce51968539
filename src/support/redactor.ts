import { mapText } from './objects.js';

export const MASK = '[redacted]';
const URL_PASSWORD = /(?<=:\/\/[^\s:/@]{0,256}:)[^\s/]{1,512}(?=@)/g;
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

function patternFor(secret: string): string {
  const spellings = new Set([
    secret,
    JSON.stringify(secret).slice(1, -1),
    encodeURIComponent(Buffer.from(secret).toString()),
  ]);
  const anySpelling = anyOf([...spellings]);
  return secret.length < SHORTEST_UNMISTAKABLE ? `(?<!\\w)(?:${anySpelling})(?!\\w)` : anySpelling;
}

/** Masks known secrets, and the password of any URL. */
export class Redactor {
  readonly #configured: readonly string[];
  #tokens: string[] = [];
  #pattern: RegExp | undefined;

  constructor(secrets: readonly string[]) {
    this.#configured = secrets;
    this.#compile();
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
  }

  readonly text = (text: string): string => {
    const masked = this.#pattern ? text.replace(this.#pattern, MASK) : text;
    return masked.includes('://') ? masked.replace(URL_PASSWORD, MASK) : masked;
  };

  /** A copy of JSON data with every string value masked, and with `keys` the keys too. */
  data<T>(value: T, options: { keys?: boolean } = {}): T {
    return mapText(value, this.text, options);
  }
}
