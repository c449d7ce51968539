import { ValidationHookError } from '../../support/errors.js';
import { clip, oneLine } from '../../support/text.js';
import type { ChartData } from './bi-client.js';

/** The rows of one result that are kept. The rest are only counted. */
export const KEPT_ROWS = 1000;

const REASON_CHARS = 1000;

const DATABASE_IS_DOWN = new RegExp(
  [
    'connection (refused|reset|timed out)',
    "(could not|can't|failed to|unable to) connect",
    'could not translate host name',
    'no such host',
    'no route to host',
    'network is unreachable',
    'i/o timeout',
    'password authentication failed',
    'too many (connections|clients)',
    'server has gone away',
    'server closed the connection',
    'database system is (starting up|shutting down)',
  ].join('|'),
  'i',
);

export function failed(reason: string): ChartData {
  return { state: 'failed', reason };
}

export function unsupported(reason: string): ChartData {
  return { state: 'unsupported', reason };
}

export function databaseIsDown(product: string, message: string): ValidationHookError {
  const reason = clip(oneLine(message), REASON_CHARS);
  return new ValidationHookError('unreachable', `${product} could not reach the chart's database: ${reason}`);
}

/** BI servers report a dead database as they report bad SQL. That is thrown, as no change to the chart would cure it. */
export function faultReason(product: string, message: string): string {
  const reason = clip(oneLine(message), REASON_CHARS);
  // Quoted text may be the chart's own SQL, which can mention anything.
  if (DATABASE_IS_DOWN.test(reason.replace(/(?<!\w)'[^']*'/g, ''))) throw databaseIsDown(product, reason);
  return reason;
}
