import type { Json } from '../../../support/objects.js';
import { closest } from '../../../support/suggest.js';

const TRUTH_WORDS = /^(y|n|yes|no|t|f|true|false|0|1)$/;

const plain = (value: Json): string => (typeof value === 'string' ? value : JSON.stringify(value)).trim().toLowerCase();

/** Drops what people misspell without meaning another thing: separators, doubled letters and a plural. */
function skeleton(text: string): string {
  const bare = text
    .replace(/(?<=\p{L})[\s_-]+(?=\p{L})/gu, '')
    .replace(/(\p{L})\1/gu, '$1')
    .replace(/s$/, '');
  return bare.length < 4 ? text : bare;
}

/** The values that are the written one in another spelling. 'unpaid' is close to 'paid', and is not among them. */
export function respellings(written: string, values: Json[]): Json[] {
  const wanted = plain(written);
  const isFlag =
    TRUTH_WORDS.test(wanted) && values.length <= 2 && values.every((value) => TRUTH_WORDS.test(plain(value)));
  // Flags differ only in how they are written: 'true' against T and F, but not 'Y' against N.
  const isOtherStyle = (value: Json): boolean => styleOf(plain(value)) !== styleOf(wanted);
  if (isFlag && values.every(isOtherStyle)) return values;
  return values.filter((value) => skeleton(plain(value)) === skeleton(wanted));
}

function styleOf(word: string): number {
  return [/^[yn]$/, /^(yes|no)$/, /^[tf]$/, /^(true|false)$/].findIndex((style) => style.test(word));
}

/** The values that may be what was meant: a slip of the pen away, or a longer or shorter form. */
export function resembling(written: string, values: Json[]): Json[] {
  const wanted = plain(written);
  if (/\d/.test(wanted) || wanted.length < 3) return [];
  const slip = closest(wanted, values.map(plain));
  const overlaps = (text: string): boolean => text.length >= 3 && (text.includes(wanted) || wanted.includes(text));
  return [...values.filter((value) => plain(value) === slip), ...values.filter((value) => overlaps(plain(value)))];
}
