// The one spelling of each value, whichever engine and type it was read from. What does not fit its form stays as it is.
import { isUtf8 } from 'node:buffer';
import { createHash } from 'node:crypto';
import { scalarText, shortestFloat, toHex } from '../../engines/cells.js';
import type { Form } from '../../engines/digest.js';
import type { Cell } from '../../engines/driver.js';
import { type Decimal, decimalText, parseDecimal } from '../../support/decimal.js';
import type { Reading } from './pairs.js';
import { spellJson, spellList } from './spell-nested.js';
import { spellInstant, spellTime } from './spell-time.js';

export type Spell = (cell: Cell) => string | null;

const TRUTHS = new Map([
  ...['true', 't', 'yes', 'y'].map((word) => [word, '1'] as const),
  ...['false', 'f', 'no', 'n'].map((word) => [word, '0'] as const),
]);
const PLAIN_NUMBER = /^(0|-?[1-9]\d*|-?(0|[1-9]\d*)\.\d*[1-9])$/;
/** A code such as 007 has lost something once it is a number. */
const LEADING_ZERO = /^\s*[-+]?0\d/;

export const md5 = (data: string | Uint8Array): string => createHash('md5').update(data).digest('hex');

function asText(cell: Exclude<Cell, null>): string {
  if (typeof cell !== 'object') return scalarText(cell);
  if (!(cell instanceof Uint8Array)) return JSON.stringify(cell);
  return isUtf8(cell) ? Buffer.from(cell).toString() : `\0${md5(cell)}`;
}

/** Halves go away from zero. */
function rounded({ digits, exponent }: Decimal, scale: number): Decimal {
  if (exponent >= -scale) return { digits, exponent };
  const unit = 10n ** BigInt(-scale - exponent);
  return { digits: (digits + (digits < 0n ? -unit : unit) / 2n) / unit, exponent: -scale };
}

function spellNumeral(text: string, { truth }: Form, scale?: number): string {
  if (scale === undefined && PLAIN_NUMBER.test(text)) return text;
  const decimal = LEADING_ZERO.test(text) ? undefined : parseDecimal(text);
  if (decimal) return decimalText(scale === undefined ? decimal : rounded(decimal, scale));
  if (/^[-+]?inf(inity)?$/i.test(text)) return text.startsWith('-') ? '-Infinity' : 'Infinity';
  return (truth && TRUTHS.get(text.toLowerCase())) || text;
}

/** The digits that survive any way of carrying a double, as text or otherwise. */
export const toFifteenDigits = (float: number): number =>
  Number.isInteger(float) ? float : Number(float.toPrecision(15));

function withoutPadding(text: string): string {
  let end = text.length;
  while (text[end - 1] === ' ') end--;
  return text.slice(0, end);
}

/** With `coarse`, a double counts to 15 digits. No database spells it so. */
export function speller(form: Form, numbers: Reading['numbers'], coarse = false): Spell {
  const spellFloat = (float: number): string => {
    const isSingle = form.single || numbers === 'single';
    const kept = isSingle ? shortestFloat(Math.fround(float)) : coarse && !form.scale ? toFifteenDigits(float) : float;
    return spellNumeral(scalarText(kept), form, form.scale);
  };
  const item = form.item && speller(form.item, 'exact');
  return (cell) => {
    if (cell === null) return null;
    switch (form.kind) {
      case 'presence':
        return '';
      case 'text':
        return form.padded ? withoutPadding(asText(cell)) : asText(cell);
      case 'number':
        return typeof cell === 'number' && numbers !== 'exact' ? spellFloat(cell) : spellNumeral(asText(cell), form);
      case 'date':
      case 'timestamp':
        return spellInstant(
          typeof cell === 'bigint' ? Number(cell) : typeof cell === 'number' ? cell : asText(cell),
          form.kind,
        );
      case 'time':
        return spellTime(asText(cell));
      case 'uuid':
        return cell instanceof Uint8Array && cell.length === 16
          ? toHex(cell)
          : asText(cell).toLowerCase().replaceAll('-', '');
      case 'bytes':
        return md5(cell instanceof Uint8Array ? cell : asText(cell));
      case 'bits':
        return typeof cell === 'bigint' ? cell.toString(2) : asText(cell).replace(/^0+(?=.)/, '');
      case 'json':
        return spellJson(asText(cell));
      case 'list':
        return spellList(asText(cell), item!);
    }
  };
}
