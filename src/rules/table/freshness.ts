import { ValidationHookError } from '../../support/errors.js';
import type { Json } from '../../support/objects.js';
import { plural } from '../../support/text.js';
import { plainInstantTests } from './bounds.js';
import { columnsOf } from './fields.js';
import { plainCondition, withBareNames } from './plain-sql.js';
import type { Plan } from './plan.js';
import type { Relation } from './relation.js';
import { asCount, countRows, type Measure, measure, where } from './scan.js';
import type { RuleOf } from './schema.js';
import { type Clock, FOR_EVER, parseDuration, parseInstant, REST_OF_DAY, zoneOffset } from '../../support/time.js';
import { filterOf } from './user-sql.js';
import { holdsDates, instantOf } from './values.js';

// No time zone puts a value further ahead. It is a placeholder, a typo or a plan, and would hide stale data.
const FURTHEST_AHEAD = 86_400;
const CLOCK_SKEW = 300;

/** A date with no time is read as the last millisecond of its day. */
const isDay = (seconds: number, { offset }: Clock): boolean =>
  Math.round((seconds + offset) * 1000 + 1) % 86_400_000 === 0;

function instantText(seconds: number, clock: Clock): string {
  const iso = (at: number): string => new Date(Math.round(at * 1000)).toJSON() ?? String(at);
  return isDay(seconds, clock) ? iso(seconds + clock.offset).slice(0, 10) : iso(seconds).replace('.000Z', 'Z');
}

function ageText(seconds: number): string {
  if (seconds >= 172_800) return plural(Math.floor(seconds / 86_400), 'day');
  if (seconds >= 7200) return plural(Math.floor(seconds / 3600), 'hour');
  return seconds >= 120 ? plural(Math.floor(seconds / 60), 'minute') : plural(seconds, 'second');
}

/** A date with no time counts until that day ends, so yesterday's date meets `max_age: 1d` all through today. */
export function planFreshness(rule: RuleOf<'freshness'>, table: Relation): Plan {
  const column = table.columns(columnsOf(rule))[0]!;
  const filter = filterOf(rule, table);
  const now = Date.now() / 1000;
  const cutOff = now - parseDuration(rule.maxAge)!;
  const clock = { offset: zoneOffset(rule.timezone ?? 'UTC', Math.max(0, cutOff))!, timeOfDay: REST_OF_DAY };
  const readHere = table.engine.sql.lacks.includes('date arithmetic') && holdsDates(column, table);
  const instant = readHere ? column.sql : instantOf(column, table, clock);
  const present = [filter, `${column.sql} IS NOT NULL`].filter(Boolean).join(' AND ');
  const expected = { max_age: rule.maxAge };
  const horizon = Math.ceil(now + FURTHEST_AHEAD);
  const latestWhere = (condition: string): Measure => ({ sql: `MAX(CASE WHEN ${condition} THEN ${instant} END)` });
  const secondsOf = (value: Json | undefined): number =>
    readHere ? (parseInstant(value, clock) ?? NaN) : Number(value);
  const startOf = (seconds: number): number => (isDay(seconds, clock) ? seconds - REST_OF_DAY : seconds);
  const shift = column.type.name === 'timestamptz' ? 0 : clock.offset;
  const plainTests = plainInstantTests(column, [{ operator: '<=', limit: horizon + shift }], table);
  const notAhead = readHere ? plainTests[0]! : `${instantOf(column, table, { ...clock, timeOfDay: 0 })} <= ${horizon}`;
  return {
    measures: [latestWhere(present), countRows(present)],
    async conclude([greatest, count]) {
      const looksAhead = startOf(secondsOf(greatest)) > horizon;
      const [value] = looksAhead ? await measure(table, [latestWhere(`${present} AND ${notAhead}`)]) : [greatest];
      const evidence = async (): Promise<string> => {
        const test = looksAhead ? `(${await plainCondition(table, notAhead, plainTests, { filter })})` : undefined;
        return withBareNames(table, `SELECT MAX(${column.sql}) FROM ${table.info.sqlName}${where(filter, test)}`);
      };
      if (value === null || Number(value) < -FOR_EVER / 2) {
        const unreadable = looksAhead ? 'holds only dates over a day ahead' : 'holds no ISO 8601 date or epoch number';
        const reason = asCount(count) === 0 ? 'has no values' : unreadable;
        const message = `${column.name} ${reason}${filter ? ` where ${rule.filter}` : ''}, so the data is not fresh.`;
        return { status: 'failed', message, observed: { latest: null, sql: await evidence() }, expected };
      }
      const seconds = secondsOf(value);
      if (!Number.isFinite(seconds)) {
        throw new ValidationHookError('bad_reply', `The latest value of ${column.name} cannot be read as a date.`);
      }
      const observed = { latest: instantText(seconds, clock), age_seconds: Math.max(0, Math.round(now - seconds)) };
      const lead = Math.round(startOf(seconds) - now);
      if (lead > CLOCK_SKEW) {
        table.context.warn(
          `The latest ${column.name} of ${table.info.table} is ${ageText(lead)} ahead of the clock, which can hide stale data. ` +
            `If it is local time, set the freshness rule's timezone, which is now ${rule.timezone ?? 'UTC'}.`,
        );
      }
      if (seconds >= cutOff) return { status: 'passed', observed };
      const aside = looksAhead ? ' Values over a day ahead of the clock do not count.' : '';
      const message = `The latest ${column.name} is ${observed.latest}, ${ageText(observed.age_seconds)} old; the limit is ${rule.maxAge}.${aside}`;
      return { status: 'failed', message, observed: { ...observed, sql: await evidence() }, expected };
    },
  };
}
