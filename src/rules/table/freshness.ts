import { ValidationHookError } from '../../support/errors.js';
import { plural } from '../../support/text.js';
import { columnsOf } from './fields.js';
import type { Plan } from './plan.js';
import type { Relation } from './relation.js';
import { asCount, countRows, type Measure, measure, where } from './scan.js';
import type { RuleOf } from './schema.js';
import { type Clock, FOR_EVER, parseDuration, parseInstant, REST_OF_DAY, zoneOffset } from '../../support/time.js';
import { filterOf } from './user-sql.js';
import { holdsDates, instantOf } from './values.js';

// A value further ahead is a placeholder such as 9999-12-31, or a number that is no date. It would hide stale data.
const FURTHEST_AHEAD = 366 * 86_400;

function instantText(seconds: number, clock: Clock): string {
  const iso = (at: number): string => new Date(Math.round(at * 1000)).toJSON() ?? String(at);
  const wallClock = iso(seconds + clock.offset);
  return wallClock.endsWith('T23:59:59.999Z') ? wallClock.slice(0, 10) : iso(seconds).replace('.000Z', 'Z');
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
  return {
    measures: [latestWhere(present), countRows(present)],
    async conclude([greatest, count]) {
      const looksAhead = !readHere && Number(greatest) > horizon;
      const plausible = looksAhead ? `${present} AND ${instant} <= ${horizon}` : filter;
      const [value] = looksAhead ? await measure(table, [latestWhere(plausible!)]) : [greatest];
      const sql = `SELECT MAX(${column.sql}) FROM ${table.info.sqlName}${where(plausible)}`;
      if (value === null || Number(value) < -FOR_EVER / 2) {
        const unreadable = looksAhead ? 'holds only dates over a year ahead' : 'holds no ISO 8601 date or epoch number';
        const reason = asCount(count) === 0 ? 'has no values' : unreadable;
        const message = `${column.name} ${reason}${filter ? ` where ${rule.filter}` : ''}, so the data is not fresh.`;
        return { status: 'failed', message, observed: { latest: null, sql }, expected };
      }
      const seconds = readHere ? parseInstant(value, clock) : Number(value);
      if (seconds === undefined || !Number.isFinite(seconds)) {
        throw new ValidationHookError('bad_reply', `The latest value of ${column.name} cannot be read as a date.`);
      }
      const observed = { latest: instantText(seconds, clock), age_seconds: Math.max(0, Math.round(now - seconds)) };
      if (seconds >= cutOff) return { status: 'passed', observed };
      const age = ageText(observed.age_seconds);
      const message = `The latest ${column.name} is ${observed.latest}, ${age} old; the limit is ${rule.maxAge}.`;
      return { status: 'failed', message, observed: { ...observed, sql }, expected };
    },
  };
}
