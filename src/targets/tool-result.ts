import { readBoolean } from '../support/boolean.js';
import { eitherKey } from '../support/casing.js';
import { hasCode } from '../support/errors.js';
import { parseBoundedJson } from '../support/json-bounds.js';
import { LIMITS } from '../support/limits.js';
import { isRecord } from '../support/objects.js';

/** What a tool's result says, not yet checked against our schemas. */
export interface ToolReport {
  failed: boolean;
  delivered: unknown[];
  dropped: unknown[];
  tableChanges: unknown[];
  /** Reasons why part of the result could not be read. */
  faults: string[];
  /** Nothing was delivered, yet a target is named where none is read. It may be only the tool's data. */
  strayTarget?: boolean;
  /** Its words suggest a failure, though it does not say so plainly. */
  mayHaveFailed?: boolean;
  /** Where the tool says that it ran. */
  datasource?: string;
  /** What it says that it deleted, on a platform that it does not name. */
  deleted?: { type: string; id: string };
}

/** The keys that frameworks and MCP wrap a result in. Anything else is the tool's data, and is not searched. */
const WRAPPERS = ['structuredContent', 'result', 'content', 'text', 'output', 'value', 'artifact'];
const MENTIONS_TARGET = /["']deliverable_?targets?\\*["']\s*:/i;
const ERROR_TEXT =
  /^\s*(error\b|an error occurred|traceback \(|mcp error|\w+ (error|failed):|\w+(error|exception):|(failed|unable) to\b)/i;
const ERROR_WORDS =
  /(?<![a-z])(errors?|fail(ed|ure)|exception|denied|refused|rejected|blocked|invalid|cannot|can't|(could|does|is) not|not (allowed|permitted|supported|found)|no such|read.?only|timed out|only .{1,40} (allowed|permitted))(?![a-z])/i;
const NO_ERROR_TEXT = /^\s*(no error\b|error( count| rows)?\s*[:=]\s*(0|none|null)\s*([,;.\n]\s|$))/i;
/** What Claude Code puts in place of a long result. */
const TOO_LONG_TO_SHOW = /^error: .{0,80} exceeds maximum allowed tokens/i;
const FILLED_TARGET = /["']deliverable_?targets?\\*["']\s*:(?:\\n|[\s[]){0,200}\{/i;
const MENTIONS_CHANGES = /(deliverable|dropped)_?targets?\\*["']|(table|kept)_?changes\\*["']/i;
const SAYS_FAILED = /"(is_?error\\*"\s*:\s*true|(success|ok)\\*"\s*:\s*(false|0))/i;
/** Longer JSON is rows, and is parsed only if it names a target. */
const ALWAYS_PARSED_CHARS = 1_000_000;
const MOST_VALUES_SEARCHED = 300;
const LONG_INTEGER = /("(?:\w+_id|\w+Id)"\s*:\s*)(\d{16,})(?=\s*[,}])/g;

function saysFailed(record: Record<string, unknown>): boolean {
  if (readBoolean(eitherKey(record, 'isError')) === true) return true;
  const success = readBoolean(record.success ?? record.ok);
  if (success !== undefined) return !success;
  const { error, status } = record;
  const hasError = isRecord(error) ? Object.keys(error).length > 0 : Boolean(error);
  return hasError || (typeof status === 'string' && /^(error|failed|failure)$/i.test(status));
}

function listed(record: Record<string, unknown>, key: string): unknown[] {
  return [eitherKey(record, key) ?? []].flat().filter((item) => item != null);
}

function targetsIn(record: Record<string, unknown>): unknown[] {
  const targets = listed(record, 'deliverableTargets').concat(listed(record, 'deliverableTarget'));
  const { mode } = record;
  // Datus puts a transfer's mode beside it.
  if (mode !== 'replace' && mode !== 'append') return targets;
  return targets.map((target) => (isRecord(target) && !target.mode ? { ...target, mode } : target));
}

/** How Datus's tools say that they deleted something. */
function deletedIn(record: Record<string, unknown>): ToolReport['deleted'] {
  if (record.deleted !== true && !(typeof record.status === 'string' && record.status.startsWith('deleted')))
    return undefined;
  for (const name of ['chart', 'dataset', 'dashboard', 'job']) {
    const id = eitherKey(record, `${name}Id`);
    if (typeof id === 'string' || typeof id === 'number')
      return { type: name === 'job' ? 'scheduler_job' : name, id: String(id) };
  }
  return undefined;
}

function readProse(text: string, report: ToolReport): void {
  const start = text.slice(0, 200);
  if (NO_ERROR_TEXT.test(start)) return;
  if (ERROR_TEXT.test(start) && !TOO_LONG_TO_SHOW.test(start)) report.failed = true;
  else if (ERROR_WORDS.test(start)) report.mayHaveFailed = true;
}

function readString(text: string, report: ToolReport, depth: number): void {
  if (text.length > LIMITS.toolResultChars) {
    report.faults.push(`The result is longer than the limit of ${LIMITS.toolResultChars} characters.`);
  } else if (!/^\s*[{["]/.test(text)) {
    readProse(text, report);
  } else if (text.length > ALWAYS_PARSED_CHARS && !MENTIONS_CHANGES.test(text)) {
    if (SAYS_FAILED.test(text.slice(0, 200) + text.slice(-200))) report.failed = true;
  } else {
    let parsed: unknown;
    try {
      parsed = parseBoundedJson(text.replace(LONG_INTEGER, '$1"$2"').trim(), 'The result', LIMITS.callNesting);
    } catch (error) {
      if (MENTIONS_TARGET.test(text))
        report.faults.push(
          hasCode(error, 'limit') ? error.message : 'The result names a deliverable_target, but is not valid JSON.',
        );
      return readProse(text, report);
    }
    read(parsed, report, depth + 1);
  }
}

function read(value: unknown, report: ToolReport, depth: number): void {
  if (depth > 10) return;
  if (typeof value === 'string') return readString(value, report, depth);
  if (value instanceof Uint8Array) return readString(Buffer.from(value).toString(), report, depth);
  if (value instanceof Error) report.failed = true;
  if (value instanceof Promise) report.faults.push('The result is a promise. Await it before calling onToolEnd.');
  if (Array.isArray(value)) {
    for (const block of value)
      if (isRecord(block) && /text$|^json$/.test(String(block.type))) read(block, report, depth + 1);
    return;
  }
  if (!isRecord(value)) return;
  // A script that failed half-way has still changed these tables.
  const kept = listed(value, 'keptChanges');
  if (kept.length > 0) return void (report.tableChanges = kept);
  const delivered = targetsIn(value);
  // Beside a target, `status` and `error` describe the deliverable, such as a job that was submitted and then failed.
  const outcome = delivered.length > 0 ? { ...value, status: undefined, error: undefined } : value;
  if (saysFailed(outcome)) return void (report.failed = true);
  report.delivered = report.delivered.concat(delivered);
  report.dropped = report.dropped.concat(listed(value, 'droppedTargets'));
  // MCP sends the same result twice, as structured content and as text, and changes must be replayed once.
  if (report.tableChanges.length === 0) report.tableChanges = listed(value, 'tableChanges');
  if (typeof value.datasource === 'string' && value.datasource) report.datasource = value.datasource;
  const deleted = deletedIn(value);
  if (deleted) report.deleted = deleted;
  if (delivered.length > 0) return;

  const inner = { ...report };
  if (typeof value.message === 'string' && ERROR_WORDS.test(value.message.slice(0, 200))) inner.mayHaveFailed = true;
  for (const key of WRAPPERS) read(eitherKey(value, key), inner, depth + 1);
  // Words such as "Error count: 0" inside a result that says it succeeded are only text.
  if (readBoolean(value.success) === true) {
    inner.failed = report.failed;
    delete inner.mayHaveFailed;
  }
  Object.assign(report, inner);
}

/** Looks at the first few hundred values, breadth first, so that a long list of rows costs nothing. */
function namesTarget(result: unknown): boolean {
  const queue = [result];
  for (const value of queue) {
    if (typeof value === 'string' && FILLED_TARGET.test(value)) return true;
    if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) continue;
    if (isRecord(value) && targetsIn(value).length > 0) return true;
    const children: unknown[] = Array.isArray(value) ? value : Object.values(value);
    queue.push(...children.slice(0, MOST_VALUES_SEARCHED - queue.length));
  }
  return false;
}

/** Unwraps a result from objects, JSON strings and MCP content. A failed call delivers nothing. */
export function readToolResult(result: unknown): ToolReport {
  const report: ToolReport = { failed: false, delivered: [], dropped: [], tableChanges: [], faults: [] };
  read(result, report, 0);
  // A target stands only in a part that succeeded, and a stray warning beside it must not hide it.
  if (report.delivered.length > 0) return { ...report, failed: false };
  return !report.failed && report.faults.length === 0 && namesTarget(result)
    ? { ...report, strayTarget: true }
    : report;
}
