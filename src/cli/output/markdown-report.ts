import type { Check } from '../../report/check.js';
import type { ValidationReport } from '../../report/report.js';
import { oneLine } from '../../support/text.js';
import { changeCells } from './changes.js';
import { digest, evidenceOf, outline, scores, tally, verdictOf } from './outline.js';

const STARTS_LIST = /^[-+]|(?<=^\d+)[.)](?= )/;
// Hosts make mentions and links after they undo escapes, so only a zero-width space stops them.
const STARTS_LINK = /@(?=\w)|:(?=\/\/)|\bwww(?=\.)/gi;

/** An underscore inside a word has no meaning in Markdown, so names such as finance_daily stay legible. */
function escaped(text: string): string {
  return oneLine(text)
    .replace(/[\\`*[\]|~#$]|(?<![\p{L}\p{N}])_|_(?![\p{L}\p{N}])/gu, '\\$&')
    .replace(/[&<>]/g, (char) => ({ '&': '&amp;', '<': '&lt;', '>': '&gt;' })[char]!)
    .replace(STARTS_LIST, '\\$&')
    .replace(STARTS_LINK, '$&\u200b');
}

function table(header: readonly string[], rows: readonly (readonly string[])[]): string {
  const line = (cells: readonly string[]): string => `| ${cells.map(escaped).join(' | ')} |`;
  return [line(header), `|${' --- |'.repeat(header.length)}`, ...rows.map(line)].join('\n');
}

function codeBlock(text: string): string {
  const longestRun = (text.match(/`+/g) ?? []).reduce((longest, run) => Math.max(longest, run.length), 2);
  const fence = '`'.repeat(longestRun + 1);
  return `${fence}\n${text}\n${fence}`;
}

function details(check: Check): string[] {
  const { facts, sample } = evidenceOf(check);
  if (check.status !== 'failed' && check.status !== 'error') return [];
  if (facts.length === 0 && !sample) return [];
  return [
    `### ${escaped(check.name)}`,
    ...(sample ? [table(sample.header, sample.rows)] : []),
    ...facts.map(([label, text]) =>
      label === 'sql' || label === 'log' ? codeBlock(text) : `${label}: ${escaped(text)}`,
    ),
  ];
}

export function markdownReport(report: ValidationReport, verbose = false): string {
  const { shown, more } = digest(report, verbose);
  const sections = outline(shown).flatMap(({ label, checks }) => [
    `## ${escaped(label)}`,
    table(
      ['Result', 'Check', 'Source', 'Message'],
      checks.map((check) => [verdictOf(check), check.name, check.source, check.message ?? '']),
    ),
    ...checks.flatMap(details),
  ]);
  const changes = shown.changes?.length
    ? ['## Changes', table(['Change', 'Target', 'Details'], shown.changes.map(changeCells)), ...more]
    : [];
  const warnings =
    shown.warnings.length > 0
      ? ['## Warnings', shown.warnings.map((warning) => `- ${escaped(warning)}`).join('\n')]
      : [];
  return `${[`# Validation ${report.status}`, tally(report), ...scores(report), ...changes, ...sections, ...warnings].join('\n\n')}\n`;
}
