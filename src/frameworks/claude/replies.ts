import type { Check } from '../../report/check.js';
import type { Outcome } from '../../report/outcome.js';
import { clip, oneLine, plural } from '../../support/text.js';
import { targetLabel } from '../../targets/identity.js';
import type { ClaudeReply } from './events.js';

const MOST_LINES = 10;

function lines(checks: readonly Check[]): string[] {
  const shown = checks
    .slice(0, MOST_LINES)
    .map(
      ({ name, target, message, status }) =>
        `${name}${target ? ` on ${targetLabel(target)}` : ''}: ${message ?? status}`,
    );
  const rest = checks.length > MOST_LINES ? [`and ${checks.length - MOST_LINES} more`] : [];
  return [...shown, ...rest].map((line) => `- ${clip(oneLine(line), 500)}`);
}

/** Tells the user how validation ended. A clean pass says nothing. */
export function replyTo({ stopReason, attempts, validationReport }: Outcome, subagent?: string): ClaudeReply {
  const open = validationReport.checks.filter(({ status }) => status === 'failed' || status === 'error');
  const blocking = open.filter(({ severity }) => severity === 'blocking');
  const unread = validationReport.checks.filter(({ name }) => name === 'statement_understood');
  const checks = stopReason === 'passed' ? [...open, ...unread] : blocking;
  if (stopReason === 'passed' && checks.length === 0) return {};
  const headline = {
    passed: 'Validation passed, with warnings',
    exhausted: `Validation failed after ${plural(attempts, 'attempt')}`,
    inconclusive: 'Validation could not check the work, so it has not passed',
    guard: 'Validation failed: a guard stopped the run',
  }[stopReason];
  const who = subagent === undefined ? '' : ` (subagent ${clip(oneLine(subagent), 100)})`;
  const systemMessage = [`${headline}${who}.`, ...lines(checks)].join('\n');
  return stopReason === 'guard' ? { continue: false, stopReason: systemMessage, systemMessage } : { systemMessage };
}
