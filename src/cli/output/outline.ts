import type { Check } from '../../report/check.js';
import type { ValidationReport } from '../../report/report.js';
import { groupBy, isRecord, stringify } from '../../support/objects.js';
import { clip, oneLine, plural, printable } from '../../support/text.js';
import { targetLabel } from '../../targets/identity.js';

/** In the order of what needs attention first. */
const VERDICTS = ['failed', 'error', 'advisory', 'skipped', 'passed'] as const;
export type Verdict = (typeof VERDICTS)[number];

export function verdictOf({ status, severity }: Check): Verdict {
  return severity === 'advisory' && (status === 'failed' || status === 'error') ? 'advisory' : status;
}

const urgency = (check: Check): number => VERDICTS.indexOf(verdictOf(check));

/** The checks by target, with the worst first at both levels. */
export function outline({ checks }: ValidationReport): { label: string; checks: Check[] }[] {
  const groups = groupBy(checks, ({ target }) => (target ? oneLine(targetLabel(target)) : 'run'));
  return [...groups]
    .map(([label, own]) => ({ label, checks: own.sort((a, b) => urgency(a) - urgency(b)) }))
    .sort((a, b) => urgency(a.checks[0]!) - urgency(b.checks[0]!));
}

const CHANGES_SHOWN = 20;

/** Whoever has no model knows it, and would be told so on every run. */
const NO_MODEL = /^No model is configured, so /;

/** What a person reads of a report, and a line on what that leaves out. The tally still counts every check. */
export function digest(report: ValidationReport, verbose: boolean): { shown: ValidationReport; more: string[] } {
  if (verbose) return { shown: report, more: [] };
  const all = report.changes ?? [];
  const isDrop = ({ change }: (typeof all)[number]): number => Number(change === 'dropped');
  const changes =
    all.length > CHANGES_SHOWN ? all.toSorted((a, b) => isDrop(b) - isDrop(a)).slice(0, CHANGES_SHOWN) : all;
  const checks = report.checks.filter(({ status }) => status === 'failed' || status === 'error');
  const warnings = report.warnings.filter((warning) => !NO_MODEL.test(warning));
  const more = changes.length < all.length ? [`and ${all.length - changes.length} more, which --verbose lists`] : [];
  return { shown: { ...report, changes, checks, warnings }, more };
}

export function tally({ checks, targets, durationMs, usage }: ValidationReport): string {
  const counts = groupBy(checks, verdictOf);
  const words = VERDICTS.flatMap((verdict) => {
    const count = counts.get(verdict)?.length;
    return count ? `${count} ${verdict === 'error' ? 'could not run' : verdict}` : [];
  });
  const tokens = usage.inputTokens + usage.outputTokens;
  const cost = [plural(targets.length, 'target'), `${durationMs} ms`, ...(tokens > 0 ? [plural(tokens, 'token')] : [])];
  return `${words.join(', ') || 'nothing was checked'} (${cost.join(', ')})`;
}

/** Shown only for the rule types that these figures come from. */
export function scores({ checks, score, complianceScore, complianceGate, resolutionGate }: ValidationReport): string[] {
  const gate = (open: boolean | undefined): string => (open ? 'passed' : 'failed');
  const hasRunRules = checks.some(
    (check) =>
      !check.target && check.name !== 'no_damage' && check.source !== 'builtin' && !check.source.startsWith('skill:'),
  );
  return [
    ...(score === undefined ? [] : [`Score: ${score}`]),
    ...(complianceScore === undefined || !hasRunRules
      ? []
      : [
          `Compliance: ${complianceScore}%, compliance gate ${gate(complianceGate)}, resolution gate ${gate(resolutionGate)}`,
        ]),
  ];
}

export interface Evidence {
  /** Labelled lines: what was seen, what was expected, the SQL and the log. */
  facts: [label: string, text: string][];
  sample?: { header: string[]; rows: string[][] };
}

function cell(value: unknown): string {
  if (value === null || value === undefined) return 'NULL';
  return printable(typeof value === 'string' ? value : stringify(value))
    .replaceAll('\n', '\\n')
    .replaceAll('\t', '\\t');
}

function pairs(record: Record<string, unknown>): string {
  return clip(
    Object.entries(record)
      .map(([key, value]) => `${cell(key)} ${cell(value)}`)
      .join(', '),
    1000,
  );
}

export function evidenceOf({ observed = {}, expected = {} }: Check): Evidence {
  // The message of a missing target says it all.
  if (Object.keys({ ...observed, ...expected }).join() === 'exists') return { facts: [] };
  const seen = { ...observed };
  const take = (key: string): string => {
    const text = seen[key];
    if (typeof text !== 'string') return '';
    delete seen[key];
    return printable(text.trimEnd());
  };
  const [sql, log] = [take('sql'), take('log')];
  const rows = Array.isArray(seen.sample) && seen.sample.every(isRecord) ? seen.sample : undefined;
  if (rows) delete seen.sample;
  const header = Object.keys(rows?.[0] ?? {});
  const facts: Evidence['facts'] = [
    ['seen', pairs(seen)],
    ['expected', pairs(expected)],
    ['sql', sql],
    ['log', log],
  ];
  return {
    facts: facts.filter(([, text]) => text),
    ...(rows &&
      header.length > 0 && {
        sample: { header: header.map(cell), rows: rows.map((row) => header.map((name) => cell(row[name]))) },
      }),
  };
}
