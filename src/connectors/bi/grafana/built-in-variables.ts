import { ownValue } from '../../../support/objects.js';
import type { Dashboard } from './dashboard-model.js';
import type { GrafanaApi } from './grafana-api.js';
import { familyOf } from './source-types.js';
import type { TimeRange } from './time-range.js';
import { textOf } from './variable-options.js';

/** Browsers use the panel's width in pixels. */
export const DEFAULT_POINTS = 1000;
const SCRAPE_INTERVAL_MS = 15_000;

/** Where a text is filled in. */
export interface Place {
  range: TimeRange;
  intervalMs: number;
  /** The data source's type, which decides how values are quoted. */
  sourceType?: string | undefined;
  /** For references that name no format. */
  format?: string | undefined;
  /** Variables over which the panel repeats. The first repetition is the one that runs. */
  repeats?: readonly string[] | undefined;
  /** The text is a variable's own query, for which the server fills in nothing. */
  inVariable?: string | undefined;
  /** Collects what would explain an error or an empty result. */
  hints?: Set<string> | undefined;
}

export function intervalOf({ from, to }: TimeRange, points: number): number {
  return Math.max(1, Math.ceil((to - from) / points / 1000)) * 1000;
}

function timeValues({ range: { from, to }, intervalMs, sourceType, inVariable }: Place): Record<string, string> {
  const always = {
    __from: `${from}`,
    __to: `${to}`,
    __interval: `${intervalMs / 1000}s`,
    __interval_ms: `${intervalMs}`,
  };
  if (familyOf(sourceType) === 'sql') return { ...always, ...(inVariable && { __searchFilter: '%' }) };
  const seconds = Math.round((to - from) / 1000);
  const rateMs = Math.max(intervalMs + SCRAPE_INTERVAL_MS, 4 * SCRAPE_INTERVAL_MS);
  return {
    ...always,
    __range: `${seconds}s`,
    __range_s: `${seconds}`,
    __range_ms: `${to - from}`,
    ...(inVariable && { __rate_interval: `${rateMs / 1000}s` }),
  };
}

/** Undefined for any other name, which may be a macro that the server expands. The viewer is the validating account. */
export async function builtInValue(
  { name, field }: { name: string; field: string | undefined },
  { api, dashboard }: { api: GrafanaApi; dashboard: Dashboard },
  place: Place,
  signal: AbortSignal,
): Promise<string | undefined> {
  if (name === '__user' || name === '__org') {
    place.hints?.add(`$${name} depends on the viewer, and was filled in for the validating account.`);
    const account = await api.account(name === '__user' ? 'user' : 'org', signal);
    return textOf(ownValue(account, field ?? 'id') ?? (field === undefined || field === 'id' ? 0 : ''));
  }
  const { title = '', uid = '', timezone } = dashboard;
  if (name === '__dashboard') return field === 'uid' ? uid : title;
  if (name === '__timezone') return !timezone || timezone === 'browser' ? 'UTC' : timezone;
  if (name === '__url_time_range') return `from=${place.range.from}&to=${place.range.to}`;
  return ownValue(timeValues(place), name);
}
