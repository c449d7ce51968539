/** An exact number: `digits` times ten to the power of `exponent`. */
export interface Decimal {
  digits: bigint;
  exponent: number;
}

export const ZERO: Decimal = { digits: 0n, exponent: 0 };

/** The same in JavaScript, PostgreSQL, MySQL and DuckDB. The short exponent keeps casts from overflowing. */
export const NUMERAL = '[-+]?([0-9]+([.][0-9]*)?|[.][0-9]+)([eE][-+]?[0-9]{1,3})?';
const WHOLE_NUMERAL = new RegExp(`^${NUMERAL}$`);

export function parseDecimal(value: unknown): Decimal | undefined {
  if (typeof value !== 'string' && typeof value !== 'number') return undefined;
  const text = String(value).trim();
  if (!WHOLE_NUMERAL.test(text)) return undefined;
  const [mantissa = '', power = '0'] = text.toLowerCase().split('e');
  const [whole = '', fraction = ''] = mantissa.split('.');
  return { digits: BigInt(whole + fraction), exponent: Number(power) - fraction.length };
}

export function add(a: Decimal, b: Decimal): Decimal {
  const exponent = Math.min(a.exponent, b.exponent);
  const scaled = (value: Decimal): bigint => value.digits * 10n ** BigInt(value.exponent - exponent);
  return { digits: scaled(a) + scaled(b), exponent };
}

export function subtract(a: Decimal, b: Decimal): Decimal {
  return add(a, { ...b, digits: -b.digits });
}

/** Plain digits with no exponent and no zeros to spare, which every engine reads as an exact number. */
export function decimalText({ digits, exponent }: Decimal): string {
  if (exponent >= 0) return String(digits * 10n ** BigInt(exponent));
  const padded = String(digits < 0n ? -digits : digits).padStart(1 - exponent, '0');
  let end = padded.length;
  const point = end + exponent;
  while (end > point && padded[end - 1] === '0') end--;
  return `${digits < 0n ? '-' : ''}${padded.slice(0, point)}${end > point ? '.' : ''}${padded.slice(point, end)}`;
}

/** A number when that loses nothing, else text. */
export function decimalJson(value: Decimal): number | string {
  const text = decimalText(value);
  return String(Number(text)) === text && Math.abs(Number(text)) <= Number.MAX_SAFE_INTEGER ? Number(text) : text;
}
