import { NotRunnable } from './not-runnable.js';

/** In milliseconds since 1970. */
export interface TimeRange {
  from: number;
  to: number;
}

const DAY_MS = 86_400_000;
const UNIT_MS: Record<string, number> = { s: 1000, m: 60_000, h: 3_600_000, d: DAY_MS, w: 7 * DAY_MS };
const UNIT_MONTHS: Record<string, number> = { M: 1, Q: 3, y: 12 };
const FIRST_SUNDAY_MS = 3 * DAY_MS;
const RELATIVE = /^now(?:(?:[-+]\d*|\/)[smhdwMQy])*$/;

function add(time: number, amount: number, unit: string): number {
  const months = UNIT_MONTHS[unit];
  if (months === undefined) return time + amount * UNIT_MS[unit]!;
  const date = new Date(time);
  const month = date.getUTCMonth() + amount * months;
  const lastDay = new Date(Date.UTC(date.getUTCFullYear(), month + 1, 0)).getUTCDate();
  return date.setUTCMonth(month, Math.min(date.getUTCDate(), lastDay));
}

function startOf(time: number, unit: string): number {
  const months = UNIT_MONTHS[unit];
  if (months === undefined) return time - ((time - FIRST_SUNDAY_MS) % UNIT_MS[unit]!);
  const date = new Date(time);
  return Date.UTC(date.getUTCFullYear(), date.getUTCMonth() - (date.getUTCMonth() % months));
}

/** Reads `now-7d/d`, a date or milliseconds, in UTC. Rounding goes down for a range's start, and up for its end. */
export function readTime(written: string, now: number, edge: 'from' | 'to'): number {
  // A fiscal year is taken to start in January.
  const text = written.trim().replace(/\/f(?=[Qy])/g, '/');
  let time = Number.NaN;
  if (/^\d{9,}$/.test(text)) time = Number(text);
  else if (/^\d{4}-\d\d-\d\d/.test(text)) time = Date.parse(text.replace(/[ T]([\d:.]+)$/, 'T$1Z'));
  else if (RELATIVE.test(text)) {
    time = now;
    for (const [, operator, digits, unit = ''] of text.matchAll(/([-+/])(\d*)(\w)/g)) {
      if (operator !== '/') time = add(time, Number(`${operator}${digits || 1}`), unit);
      else time = edge === 'from' ? startOf(time, unit) : add(startOf(time, unit), 1, unit) - 1;
    }
  }
  if (Number.isNaN(time))
    throw new NotRunnable('unsupported', `its time range uses "${written}", which is not supported`);
  return time;
}

/** The dashboard's saved range, after the panel's own relative time and time shift. */
export function timeRangeOf(
  { from, to } = { from: 'now-6h', to: 'now' },
  { timeFrom, timeShift }: { timeFrom?: string | undefined; timeShift?: string | undefined },
  now: number,
): TimeRange {
  if (timeFrom && from.startsWith('now')) {
    from = timeFrom.startsWith('now') ? timeFrom : `now-${timeFrom}`;
    to = from.includes('/') ? from : 'now';
  }
  const read = (text: string, edge: 'from' | 'to'): number => {
    const time = readTime(text, now, edge);
    return timeShift ? readTime(`now-${timeShift}`, time, edge) : time;
  };
  return { from: read(from, 'from'), to: read(to, 'to') };
}
