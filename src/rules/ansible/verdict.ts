import type { Finding } from '../../report/check.js';
import { LIMITS } from '../../support/limits.js';
import { clip, clipStart, oneLine } from '../../support/text.js';
import type { PlaybookLog } from './playbook-log.js';
import type { AnsibleRule } from './schema.js';

/** A task that failed over the playbook's own fault, which shows nothing about the host. */
const BROKEN_TASK =
  /undefined variable|is undefined|template error|conditional check .* failed|unsupported parameters/i;

/** Why the exit code says nothing about the hosts, if it does not. */
function whyUnchecked(exit: number | string, log: PlaybookLog, negate: boolean): string | undefined {
  const { ok, unreachable, failed } = log.totals;
  if (typeof exit === 'string') return `was ended by ${exit}`;
  if (unreachable > 0 && (failed === 0 || negate)) return 'could not reach a host';
  if (exit !== 0) {
    if (failed === 0) return `could not run (exit code ${exit})`;
    return negate && log.failures.some(({ line }) => BROKEN_TASK.test(line)) ? 'has a task that cannot run' : undefined;
  }
  const [play] = log.hostlessPlays;
  if (play !== undefined)
    return `matched no host in the play "${play}", so that play checked nothing. Check the inventory`;
  return ok > log.factsGathered ? undefined : 'ran no task, so it checked nothing';
}

export function playbookFinding(
  { ansiblePath, negate }: AnsibleRule,
  exit: number | string,
  log: PlaybookLog,
  redact: (text: string) => string,
): Finding {
  const tail = redact(log.tail).trim();
  const observed = { exit_code: exit, log: clipStart(tail, LIMITS.logChars) };
  const failure = log.failures.at(-1);
  const cause = failure ? redact(`Task "${failure.task}": ${failure.line}`) : /^\[?ERROR\b.*/m.exec(tail)?.[0];
  const detail = cause ? ` ${clip(oneLine(cause), 500)}` : '';

  const reason = whyUnchecked(exit, log, negate);
  if (reason) return { status: 'error', message: `The playbook ${ansiblePath} ${reason}.${detail}`, observed };
  const expected = negate ? { not_exit_code: 0 } : { exit_code: 0 };
  if ((exit === 0) !== negate) return { status: 'passed', observed: { exit_code: exit }, expected };
  const message = `The playbook ${ansiblePath} ${negate ? 'succeeded, but must fail.' : `failed.${detail}`}`;
  return { status: 'failed', message, observed, expected };
}
