import type { Check } from '../report/check.js';
import { eitherKey } from '../support/casing.js';
import { isRecord, ownValue, stringify, withoutUndefined } from '../support/objects.js';
import { readBoolean } from '../support/schema.js';
import { clip } from '../support/text.js';
import { finalAnswer, SEVERAL_VERDICTS, type Reading } from './final-answer.js';

/** One finding of a model, not yet tied to a target. */
export interface VerdictCheck extends Pick<Check, 'status' | 'message' | 'observed' | 'expected'> {
  name: string | undefined;
  isAdvisory: boolean;
  /** Whatever the model wrote to name the target. */
  target?: unknown;
}

type Status = Check['status'];

const STATUS_WORDS: Record<string, Status> = {
  pass: 'passed',
  passed: 'passed',
  fail: 'failed',
  failed: 'failed',
  error: 'error',
  skipped: 'skipped',
};
const WORST_FIRST: Status[] = ['error', 'failed', 'skipped', 'passed'];
const VERDICT_KEYS = ['checks', 'blocking_issues', 'blockingIssues', 'passed'];

/** Said of the verdict as a whole, these leave the result to its checks. */
const NO_OBJECTION = /^(ok|success|valid|completed?|done)$/;
const NO_ISSUE = /^(none|n\/a|no (blocking )?issues( found)?)?\.?$/i;

const wordOf = (value: unknown): string => (typeof value === 'string' ? value.trim().toLowerCase() : '');

function statusNamed(value: unknown): Status | undefined {
  const held = readBoolean(value);
  return held === undefined ? ownValue(STATUS_WORDS, wordOf(value)) : held ? 'passed' : 'failed';
}

/** Where `passed` and `status` disagree the worse counts, and an unknown word in either is never a pass. */
function statusOf(fields: Record<string, unknown>): Status | undefined {
  const said = [fields.passed, fields.status].filter((value) => value != null).map(statusNamed);
  const worst = WORST_FIRST.find((status) => said.includes(status));
  return worst !== 'failed' && said.includes(undefined) ? undefined : worst;
}

function textOf(value: unknown): string | undefined {
  if (value == null || value === '') return undefined;
  return typeof value === 'string' ? value : stringify(value);
}

function evidenceOf(value: unknown): Record<string, unknown> | undefined {
  if (value == null) return undefined;
  return isRecord(value) ? value : { value };
}

function readCheck(fields: unknown): VerdictCheck | undefined {
  const status = isRecord(fields) ? statusOf(fields) : undefined;
  if (!isRecord(fields) || !status) return undefined;
  return {
    name: textOf(fields.name),
    status,
    isAdvisory: ['advisory', 'warning'].includes(wordOf(fields.severity)),
    target: fields.target ?? fields.table,
    ...withoutUndefined({
      message: textOf(fields.message ?? fields.reason ?? fields.error),
      observed: evidenceOf(fields.observed),
      expected: evidenceOf(fields.expected),
    }),
  };
}

function blockingIssues(verdict: Record<string, unknown>): VerdictCheck[] {
  const issues: unknown[] = [eitherKey(verdict, 'blockingIssues') ?? []].flat();
  return issues
    .filter((issue) => Boolean(issue) && (typeof issue !== 'string' || !NO_ISSUE.test(issue.trim())))
    .map((issue) => ({
      name: 'blocking_issue',
      status: 'failed',
      isAdvisory: false,
      target: isRecord(issue) ? issue.target : undefined,
      message: textOf(isRecord(issue) ? (issue.message ?? issue) : issue),
    }));
}

/** A model that writes one block for each target has not withdrawn the earlier ones. */
function leavesOutFailure(checks: readonly VerdictCheck[], earlier: readonly Record<string, unknown>[]): boolean {
  const about = ({ target, observed }: VerdictCheck): string | undefined => textOf(target ?? observed?.table);
  const covered = checks.map(about);
  if (covered.includes(undefined)) return false;
  return earlier
    .flatMap((block) => [block.checks].flat().flatMap((fields) => readCheck(fields) ?? []))
    .some((check) => check.status === 'failed' && about(check) !== undefined && !covered.includes(about(check)));
}

function findingsOf(
  verdict: Record<string, unknown>,
  earlier: readonly Record<string, unknown>[],
): Reading<VerdictCheck[]> {
  const issues = blockingIssues(verdict);
  const written = verdict.checks ?? (issues.length > 0 ? [] : undefined);
  if (!Array.isArray(written)) return { fault: 'The verdict had no "checks" list.' };

  const checks: VerdictCheck[] = [];
  for (const fields of written) {
    const check = readCheck(fields);
    if (!check) return { fault: `A check had no "passed" of true or false: ${clip(stringify(fields), 200)}` };
    checks.push(check);
  }
  checks.push(...issues);
  const overall = statusOf({ ...verdict, status: verdict.status ?? verdict.verdict });
  if (checks.every(({ status }) => status === 'passed' || status === 'skipped')) {
    const said = verdict.passed ?? verdict.status ?? verdict.verdict;
    if (overall === undefined && said != null && !NO_OBJECTION.test(wordOf(said))) {
      return { fault: 'The verdict as a whole was neither passed nor failed.' };
    }
    if (leavesOutFailure(checks, earlier)) return { fault: 'The reply held several verdicts, on different targets.' };
  }
  if ((overall === 'failed' || overall === 'error') && checks.every(({ status }) => status !== overall)) {
    const message = textOf(verdict.message ?? verdict.summary) ?? 'The validator did not pass the work as a whole.';
    if (!checks.some(({ status }) => status === 'error')) {
      checks.push({ name: undefined, status: overall, isAdvisory: false, message });
    }
  }
  return { value: checks };
}

const objects = (checks: readonly VerdictCheck[]): boolean =>
  checks.some(({ status, isAdvisory }) => !isAdvisory && (status === 'failed' || status === 'error'));

/** A validator's reply as findings. An empty list means that it had nothing to check. */
export function readVerdict(reply: string, wasShown?: (text: string) => boolean): Reading<VerdictCheck[]> {
  const answer = finalAnswer(reply, VERDICT_KEYS, wasShown);
  if ('fault' in answer) return answer;
  const { last, earlier, rivals } = answer.value;
  const findings = findingsOf(last, earlier);
  if ('fault' in findings || objects(findings.value)) return findings;
  const isOverruled = rivals.some(({ text, value }) => {
    const rival = value && findingsOf(value, []);
    return rival && 'value' in rival ? objects(rival.value) : /false|fail/i.test(text);
  });
  return isOverruled ? SEVERAL_VERDICTS : findings;
}
