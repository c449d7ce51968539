import type { Check } from '../../report/check.js';
import type { ValidationReport } from '../../report/report.js';
import { oneLine, printable } from '../../support/text.js';
import { changeLine } from './changes.js';
import { evidenceOf, outline, scores, tally, verdictOf, type Verdict } from './outline.js';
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

export function textReport(report: ValidationReport, style: Style): string {
  const paints: Record<ValidationReport['status'], Paint> = {
    passed: style.green,
    failed: style.red,
    inconclusive: style.yellow,
  };
  const warnings = report.warnings.filter((warning) => !report.checks.some(({ message }) => message === warning));
  const changes = (report.changes ?? []).flatMap((change) => wrap('  ', changeLine(change), style.width));
  const blocks = [
    changes.length > 0 ? [style.bold('changes'), ...changes] : [],
    ...outline(report).map(({ label, checks }) => [
      ...wrap('', label, style.width).map(style.bold),
      ...checks.flatMap((check) => checkLines(check, style)),
    ]),
    warnings.flatMap((warning) => wrap(`${style.yellow('warning')}: `, printable(warning), style.width)),
    [
      ...scores(report).flatMap((line) => wrap('', line, style.width)),
      ...wrap(`${style.bold(paints[report.status](report.status.toUpperCase()))}: `, tally(report), style.width),
    ],
  ];
  return joinBlocks(blocks);
}
