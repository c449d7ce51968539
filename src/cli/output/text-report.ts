import type { Check } from '../../report/check.js';
import type { ValidationReport } from '../../report/report.js';
import { oneLine, printable } from '../../support/text.js';
import { changeLine } from './changes.js';
import { digest, evidenceOf, outline, scores, tally, verdictOf, type Verdict } from './outline.js';
import type { Paint, Style } from './style.js';
import { drawTable } from './table.js';
import { joinBlocks, wrap } from './wrap.js';

const MARKS: Record<Verdict, { word: string; colour: 'red' | 'yellow' | 'green' | 'dim' }> = {
  failed: { word: 'FAIL ', colour: 'red' },
  error: { word: 'ERROR', colour: 'red' },
  advisory: { word: 'WARN ', colour: 'yellow' },
  skipped: { word: 'skip ', colour: 'dim' },
  passed: { word: 'ok   ', colour: 'green' },
};

function checkLines(check: Check, style: Style): string[] {
  const verdict = verdictOf(check);
  const { word, colour } = MARKS[verdict];
  const origin = check.source === 'builtin' ? '' : ` (${check.source})`;
  const score = check.score === undefined ? '' : `, score ${check.score}`;
  const title = wrap(`  ${style[colour](word)} `, oneLine(check.name + origin + score), style.width);
  if (verdict === 'passed') return title;

  const indent = ' '.repeat(style.width < 60 ? 4 : 8);
  const message = check.message ? wrap(indent, printable(check.message), style.width) : [];
  if (verdict === 'skipped') return [...title, ...message.map(style.dim)];
  const { facts, sample } = evidenceOf(check);
  return [
    ...title,
    ...message,
    ...(sample
      ? drawTable(sample.header, sample.rows, style.width - indent.length - 2).map((line) => `${indent}  ${line}`)
      : []),
    ...facts.flatMap(([label, text]) => wrap(`${indent}${label}: `, text, style.width).map(style.dim)),
  ];
}

export function textReport(report: ValidationReport, style: Style, verbose = false): string {
  const paints: Record<ValidationReport['status'], Paint> = {
    passed: style.green,
    failed: style.red,
    inconclusive: style.yellow,
  };
  const { shown, more } = digest(report, verbose);
  const warnings = shown.warnings.filter((warning) => !shown.checks.some(({ message }) => message === warning));
  const changes = [...(shown.changes ?? []).map(changeLine), ...more].flatMap((line) => wrap('  ', line, style.width));
  return joinBlocks([
    [
      ...wrap(`${style.bold(paints[report.status](report.status.toUpperCase()))}: `, tally(report), style.width),
      ...scores(report).flatMap((line) => wrap('', line, style.width)),
    ],
    changes.length > 0 ? [style.bold('changes'), ...changes] : [],
    ...outline(shown).map(({ label, checks }) => [
      ...wrap('', label, style.width).map(style.bold),
      ...checks.flatMap((check) => checkLines(check, style)),
    ]),
    warnings.flatMap((warning) => wrap(`${style.yellow('warning')}: `, printable(warning), style.width)),
  ]);
}
