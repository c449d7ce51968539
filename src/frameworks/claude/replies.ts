import type { Check } from '../../report/check.js';
import type { Outcome } from '../../report/outcome.js';
import type { ValidationReport } from '../../report/report.js';
import { clip, oneLine, plural } from '../../support/text.js';
import { targetLabel } from '../../targets/identity.js';
import type { ClaudeReply } from './events.js';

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

/** Tells the user how validation ended. A clean pass says nothing. */
export function replyTo({ stopReason, attempts, validationReport }: Outcome, subagent?: string): ClaudeReply {
  const blocking = validationReport.checks.filter((check) => isOpen(check) && check.severity === 'blocking');
  const lines = stopReason === 'passed' ? remarksOnPass(validationReport) : blocking.map(lineOf);
  if (stopReason === 'passed' && lines.length === 0) return {};
  const headline = {
    passed: 'Validation passed, with warnings',
    exhausted: `Validation failed after ${plural(attempts, 'attempt')}`,
    inconclusive: 'Validation could not check the work, so it has not passed',
    guard: 'Validation failed: a guard stopped the run',
  }[stopReason];
  const who = subagent === undefined ? '' : ` (subagent ${clip(oneLine(subagent), 100)})`;
  const systemMessage = [`${headline}${who}.`, ...listed(lines)].join('\n');
  return stopReason === 'guard' ? { continue: false, stopReason: systemMessage, systemMessage } : { systemMessage };
}
