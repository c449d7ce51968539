const UNIT_SECONDS: [RegExp, number][] = [
  [/^(s|secs?|seconds?)$/, 1],
  [/^(m|mins?|minutes?)$/, 60],
  [/^(h|hrs?|hours?)$/, 3600],
  [/^(d|days?)$/, 86_400],
  [/^(w|weeks?)$/, 604_800],
];

/** What a date with no time of day adds to reach its last millisecond. */
export const REST_OF_DAY = 86_399.999;

/** Stands for the date `infinity`, in seconds. */
export const FOR_EVER = 1e18;

const DAY_OF_YEAR =
  '(0[13578]|1[02])-(0[1-9]|[12][0-9]|3[01])|(0[469]|11)-(0[1-9]|[12][0-9]|30)|02-(0[1-9]|1[0-9]|2[0-8])';
const LEAP_YEAR = '[0-9]{2}(0[48]|[2468][048]|[13579][26])|(0[48]|[2468][048]|[13579][26])00';
const YEAR = '[1-9][0-9]{3}|0[1-9][0-9]{2}|00[1-9][0-9]|000[1-9]';
const TIME = '[T ]([01][0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9]([.][0-9]{1,9})?)?';
const OFFSET = '(Z|[-+](0[0-9]|1[0-4])(:?[0-5][0-9])?)';

/** An ISO 8601 date that exists, with or without time and offset. PostgreSQL's cast throws on any other. */
export const ISO_INSTANT = `^((${YEAR})-(${DAY_OF_YEAR})|(${LEAP_YEAR})-02-29)(${TIME}( ?${OFFSET})?)?$`;
export const ENDS_WITH_OFFSET = `:.*${OFFSET}$`;

/** Seconds in `90m`, `1d` or `1d 12h`. */
export function parseDuration(text: string): number | undefined {
  if (text.length > 64 || !/^(\d+(\.\d+)? *[a-z]+ *)+$/.test(text)) return undefined;
  let seconds = 0;
  for (const [, amount, unit] of text.matchAll(/([\d.]+) *([a-z]+)/g)) {
    seconds += Number(amount) * (UNIT_SECONDS.find(([name]) => name.test(unit!))?.[1] ?? NaN);
  }
  return Number.isFinite(seconds) ? seconds : undefined;
}

/** How values that name no instant are placed in time. */
export interface Clock {
  /** Seconds east of UTC, for values with no offset of their own. */
  offset: number;
  /** Seconds into the day, for dates with no time. */
  timeOfDay: number;
}

export const UTC_MIDNIGHT: Clock = { offset: 0, timeOfDay: 0 };

/** Seconds since 1970 of an ISO 8601 text, whatever the host's time zone. */
export function parseInstant(text: unknown, clock = UTC_MIDNIGHT): number | undefined {
  if (typeof text !== 'string' || !new RegExp(ISO_INSTANT).test(text)) return undefined;
  if (text.length === 10) return Date.parse(text) / 1000 + clock.timeOfDay - clock.offset;
  const iso = `${text.slice(0, 10)}T${text.slice(11).replace(' ', '')}`;
  if (!new RegExp(ENDS_WITH_OFFSET).test(text)) return Date.parse(`${iso}Z`) / 1000 - clock.offset;
  return Date.parse(iso.replace(/([-+]\d\d):?(\d\d)?$/, (_, hours, minutes = '00') => `${hours}:${minutes}`)) / 1000;
}

/** Seconds east of UTC at that instant, or undefined for a zone that does not exist. */
export function zoneOffset(timeZone: string, atSeconds: number): number | undefined {
  try {
    const name = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' }).format(atSeconds * 1000);
    const [, sign, hours = 0, minutes = 0] = /GMT([-+])(\d\d):(\d\d)/.exec(name) ?? [];
    return (sign === '-' ? -1 : 1) * (Number(hours) * 3600 + Number(minutes) * 60);
  } catch {
    return undefined;
  }
}
