import type { Check } from '../../report/check.js';
import type { Outcome } from '../../report/outcome.js';
import type { ValidationReport } from '../../report/report.js';
import { messageOf } from '../../support/errors.js';
import { clip, oneLine, plural } from '../../support/text.js';
import { targetLabel } from '../../targets/identity.js';
import type { AgentEvent, Reply } from './events.js';

const MOST_LINES = 10;
/** Whoever has no model knows it, and would be told so after every task. */
const NO_MODEL = /^No model is configured/;
/** Writes that may have happened, and have no target. */
const UNSEEN_WRITES = ['statement_understood', 'script_completed', 'deliverable_readable'];

const isOpen = ({ status }: Check): boolean => status === 'failed' || status === 'error';

const lineOf = ({ name, target, message, status }: Check): string =>
  `${name}${target ? ` on ${targetLabel(target)}` : ''}: ${message ?? status}`;

/** The user sees no report, so a pass names what it leaves open or unchecked. */
function remarksOnPass({ checks, targets, warnings }: ValidationReport): string[] {
  const isUnchecked = ({ status, name, target }: Check): boolean =>
    status === 'skipped' && (target !== undefined || UNSEEN_WRITES.includes(name));
  const named = [...checks.filter(isOpen), ...checks.filter(isUnchecked)];
  const isNews = (warning: string): boolean =>
    !NO_MODEL.test(warning) && !named.some(({ message }) => message && warning.includes(message));
  return [...named.map(lineOf), ...(targets.length > 0 ? warnings.filter(isNews) : [])];
}

function listed(lines: readonly string[]): string[] {
  const rest = lines.length > MOST_LINES ? [`and ${lines.length - MOST_LINES} more`] : [];
  return [...lines.slice(0, MOST_LINES), ...rest].map((line) => `- ${clip(oneLine(line), 500)}`);
}

export const blockers = ({ checks }: ValidationReport): Check[] =>
  checks.filter((check) => isOpen(check) && check.severity === 'blocking');

/** A host lets the agent stop when a hook crashes, so the user has to be told that this is no pass. */
export function couldNotCheck(error: unknown): Reply {
  const reason = clip(oneLine(messageOf(error)), 2000);
  return { systemMessage: `Validation could not check the work, so it has not passed. ${reason}` };
}

export const waitingFor = (what: string): Reply => ({
  systemMessage: `Validation waits for ${what} that has not finished, so the work has not passed yet.`,
});

export function sendBack(reason: string, { hook_event_name: hookEventName }: AgentEvent): Reply {
  if (hookEventName !== 'PreToolUse') return { decision: 'block', reason };
  return { hookSpecificOutput: { hookEventName, permissionDecision: 'deny', permissionDecisionReason: reason } };
}

/** Tells the user how validation ended. A clean pass says nothing. */
export function replyTo(
  { stopReason, attempts, validationReport }: Outcome,
  { subagent, earlier = [] }: { subagent?: string; earlier?: readonly Check[] } = {},
): Reply {
  const lines = stopReason === 'passed' ? remarksOnPass(validationReport) : blockers(validationReport).map(lineOf);
  const headline = {
    passed: 'Validation passed, with warnings',
    exhausted: `Validation failed after ${plural(attempts, 'attempt')}`,
    inconclusive: 'Validation could not check the work, so it has not passed',
    guard: 'Validation failed: a guard stopped the run',
  }[stopReason];
  const who = subagent === undefined ? '' : ` (subagent ${clip(oneLine(subagent), 100)})`;
  const systemMessage = [
    ...(stopReason === 'passed' && lines.length === 0 ? [] : [`${headline}${who}.`, ...listed(lines)]),
    ...(earlier.length > 0 ? ['Work of an earlier task still fails validation.', ...listed(earlier.map(lineOf))] : []),
  ].join('\n');
  if (stopReason === 'guard') return { continue: false, stopReason: systemMessage, systemMessage };
  return systemMessage ? { systemMessage } : {};
}
