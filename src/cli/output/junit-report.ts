import type { Check } from '../../report/check.js';
import type { ValidationReport } from '../../report/report.js';
import { oneLine, printable } from '../../support/text.js';
import { changeLine } from './changes.js';
import { evidenceOf, outline, verdictOf, type Verdict } from './outline.js';
import { drawTable } from './table.js';

const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;', "'": '&apos;' };

/** Also replaces what XML 1.0 cannot hold at all: controls, lone surrogates and the two non-characters. */
function escaped(text: string): string {
  return printable(text)
    .replace(/[\p{Surrogate}\uFFFE\uFFFF]/gu, '\uFFFD')
    .replace(/[&<>"']/g, (char) => ENTITIES[char]!);
}

function attributes(values: Record<string, string | number>): string {
  return Object.entries(values)
    .map(([name, value]) => ` ${name}="${escaped(oneLine(String(value)))}"`)
    .join('');
}

function counts(checks: readonly Check[]): Record<string, number> {
  const having = (verdict: Verdict): number => checks.filter((check) => verdictOf(check) === verdict).length;
  return { tests: checks.length, failures: having('failed'), errors: having('error'), skipped: having('skipped') };
}

function result(check: Check): string {
  const { facts, sample } = evidenceOf(check);
  const message = check.message ?? check.status;
  const lines = [
    message,
    ...(sample ? drawTable(sample.header, sample.rows, Infinity) : []),
    ...facts.map((fact) => fact.join(': ')),
  ];
  const body = escaped(lines.join('\n'));
  switch (verdictOf(check)) {
    case 'passed':
      return '';
    case 'skipped':
      return `<skipped${attributes({ message })}/>`;
    case 'failed':
      return `<failure${attributes({ message })}>${body}</failure>`;
    case 'error':
      return `<error${attributes({ message })}>${body}</error>`;
    // It must not turn a build red that the exit code leaves green.
    case 'advisory':
      return `<system-out>advisory: ${body}</system-out>`;
  }
}

export function junitReport(report: ValidationReport): string {
  const suites = outline(report).flatMap(({ label, checks }) => [
    `  <testsuite${attributes({ name: label, ...counts(checks) })}>`,
    ...checks.map(
      (check) =>
        `    <testcase${attributes({ classname: label, name: check.source === 'builtin' ? check.name : `${check.name} (${check.source})` })}>${result(check)}</testcase>`,
    ),
    '  </testsuite>',
  ]);
  const changes = escaped((report.changes ?? []).map(changeLine).join('\n'));
  const warnings = escaped(report.warnings.join('\n'));
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites${attributes({ name: 'validation-hook', ...counts(report.checks), time: report.durationMs / 1000 })}>`,
    ...suites,
    ...(changes ? [`  <testsuite name="changes" tests="0"><system-out>${changes}</system-out></testsuite>`] : []),
    ...(warnings ? [`  <testsuite name="warnings" tests="0"><system-err>${warnings}</system-err></testsuite>`] : []),
    '</testsuites>\n',
  ].join('\n');
}
