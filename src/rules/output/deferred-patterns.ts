import { search } from '../pattern/search.js';

interface Pass {
  answers: Map<RegExp, Map<string, boolean>>;
  asked: Map<RegExp, Set<string>>;
  guess: boolean;
}

/**
 * Keeps a synchronous validator's patterns under the time limit. A pass guesses at each match that it does not know
 * and notes the question; `search` answers them in bulk; the first pass that needed no guess gives the result.
 */
export class DeferredPatterns {
  private pass: Pass | undefined;

  /** Outside `settle`, only the meta-schema's own patterns run, and those are safe. */
  test(regex: RegExp, text: string): boolean {
    if (!this.pass) return regex.test(text);
    const { answers, asked, guess } = this.pass;
    const answer = answers.get(regex)?.get(text);
    if (answer === undefined) asked.set(regex, (asked.get(regex) ?? new Set<string>()).add(text));
    return answer ?? guess;
  }

  async settle<T>(validate: () => T, signal: AbortSignal): Promise<T> {
    const answers: Pass['answers'] = new Map();
    // `contains` stops at the first true and `not` at the first false, so one fixed guess could take a pass per item.
    for (let guess = true; ; guess = !guess) {
      const asked: Pass['asked'] = new Map();
      this.pass = { answers, asked, guess };
      try {
        const result = validate();
        if (asked.size === 0) return result;
      } finally {
        this.pass = undefined;
      }
      for (const [regex, questions] of asked) {
        const texts = [...questions];
        const matches = await search(regex, texts, signal);
        const known = answers.get(regex) ?? new Map<string, boolean>();
        texts.forEach((text, index) => known.set(text, matches[index] !== undefined));
        answers.set(regex, known);
      }
    }
  }
}
