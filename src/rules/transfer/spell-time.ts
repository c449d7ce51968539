const INSTANT =
  /^(\d{4,6})-(\d\d)-(\d\d)(?:[T ](\d\d):(\d\d)(?::(\d\d)(\.\d+)?)?(?: ?(?:Z|UTC|([-+])(\d\d)(?::?(\d\d))?(?::(\d\d))?))?)?( BC)?$/;

const two = (number: number): string => String(number).padStart(2, '0');
const trimmed = (fraction = ''): string => fraction.replace(/\.?0*$/, '');

function utcText(date: Date): string {
  const day = `${String(date.getUTCFullYear()).padStart(4, '0')}-${two(date.getUTCMonth() + 1)}-${two(date.getUTCDate())}`;
  return `${day} ${two(date.getUTCHours())}:${two(date.getUTCMinutes())}:${two(date.getUTCSeconds())}`;
}

/** A number's size tells its unit, as it does for `freshness`. */
function ofNumber(number: number): string {
  if (Number.isInteger(number) && number >= 19000101 && number <= 29991231)
    return String(number).replace(/(....)(..)/, '$1-$2-');
  const size = Math.abs(number);
  const isJulian = number >= 2400000 && number <= 2600000;
  const micros = isJulian
    ? Math.round((number - 2440587.5) * 86_400_000) * 1000
    : Math.round(size >= 1e17 ? number / 1000 : number * (size >= 1e14 ? 1 : size >= 1e11 ? 1e3 : 1e6));
  const fraction = ((micros % 1e6) + 1e6) % 1e6;
  const date = new Date((micros - fraction) / 1000);
  return Number.isNaN(date.getTime()) ? String(number) : `${utcText(date)}.${String(fraction).padStart(6, '0')}`;
}

/** `2024-01-31 10:00:00.5` in UTC, which is also the zone of a time that names none. A date leaves out midnight. */
export function spellInstant(value: string | number, as: 'date' | 'timestamp'): string {
  const text =
    typeof value === 'number' ? ofNumber(value) : value.includes('(BC)') ? `${value.replace(' (BC)', '')} BC` : value;
  const match = INSTANT.exec(text);
  if (!match) return text;
  const [
    ,
    year,
    month,
    day,
    hour = '00',
    minute = '00',
    second = '00',
    fraction,
    sign,
    hours = 0,
    minutes = 0,
    seconds = 0,
    era = '',
  ] = match;
  let wallClock = `${year}-${month}-${day} ${hour}:${minute}:${second}`;
  const offset = (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds)) * (sign === '-' ? -1 : 1);
  if (offset !== 0) {
    const date = new Date(0);
    date.setUTCFullYear(Number(year), Number(month) - 1, Number(day));
    date.setUTCHours(Number(hour), Number(minute), Number(second) - offset);
    if (Number.isNaN(date.getTime())) return text;
    wallClock = utcText(date);
  }
  const whole = wallClock + trimmed(fraction);
  return (as === 'date' ? whole.replace(/ 00:00:00$/, '') : whole) + era;
}

/** `09:00:00.5` for a time, and the same after `1 year 2 mon 3 day` for an interval. */
export function spellTime(text: string): string {
  if (text.length > 100) return text;
  return text
    .replace(/\b(year|mon|day)(th)?s?\b/g, '$1')
    .replace(/(^| )\+/g, '$1')
    .replace(
      /(\d+):(\d\d)(?::(\d\d)(\.\d+)?)?/,
      (_, hour: string, minute: string, second = '00', fraction?: string) =>
        `${hour.padStart(2, '0')}:${minute}:${second}${trimmed(fraction)}`,
    )
    .replace(/(?<=\d[-+]\d\d):00$/, '');
}
