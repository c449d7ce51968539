// A password may also be a word in a table's name, so a call must get it back before it is replayed.
import { mapText } from '../../support/objects.js';
import { anyOf, MASK, Redactor } from '../../support/redactor.js';

const OPENING = '[redacted:';
const MARK = /\[redacted:(?::|(\d+)\])/g;

/** Puts each secret's place in the list where it stood. Text that looks like a mark is escaped, so it reveals nothing. */
export function markSecrets<T>(value: T, secrets: readonly string[]): T {
  const longestFirst = [OPENING, ...secrets.filter(Boolean)].sort((a, b) => b.length - a.length);
  const pattern = new RegExp(anyOf(longestFirst), 'g');
  const redactor = new Redactor(secrets);
  function mark(found: string, at: number, text: string): string {
    if (found === OPENING) return `${OPENING}:`;
    // The redactor leaves a short secret alone inside a longer word.
    const around = text.slice(Math.max(at - 1, 0), at + found.length + 1);
    return redactor.text(around) === around ? found : `${OPENING}${secrets.indexOf(found)}]`;
  }
  // It also knows other spellings of a secret, and passwords in URLs. Those are masked for good.
  return mapText(value, (text) => redactor.text(text.replace(pattern, mark)));
}

/** Undoes `markSecrets`. A secret that is no longer known stays masked. */
export function restoreSecrets<T>(value: T, secrets: readonly string[]): T {
  return mapText(value, (text) =>
    text.replace(MARK, (_mark, index?: string) => (index === undefined ? OPENING : (secrets[+index] ?? MASK))),
  );
}
