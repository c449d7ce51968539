import type { FileResult, LintResult } from '../../lint/lint-files.js';
import type { LintProblem } from '../../lint/lint-problem.js';
import { oneLine, plural, printable } from '../../support/text.js';
import { choiceLines } from './choices.js';
import { coverageLines } from './dbt-coverage.js';
import type { Style } from './style.js';
import { joinBlocks, wrap } from './wrap.js';

function summaryOf({
  files,
  passedOver,
  warnings,
}: LintResult): Record<'checked' | 'passed' | 'failed' | 'passed_over' | 'errors' | 'warnings', number> {
  const passed = files.filter((file) => file.passed).length;
  const problems = files.flatMap((file) => file.problems);
  const errors = problems.filter(({ level }) => level === 'error').length;
  return {
    checked: files.length,
    passed,
    failed: files.length - passed,
    passed_over: passedOver.length,
    errors,
    warnings: problems.length - errors + warnings.length,
  };
}

export function lintJson(result: LintResult): object {
  const { passed, files, passedOver, warnings } = result;
  return { passed, summary: summaryOf(result), files, passed_over: passedOver, warnings };
}

/** The first line is never wrapped, so that editors and terminals can follow `file:line:column`. */
function problemLines({ file, line, column, level, path, subject, message }: LintProblem, style: Style): string[] {
  const position = [file, line, column].filter((part) => part !== undefined).join(':');
  const label = level === 'error' ? style.red('error') : style.yellow('warning');
  const where = [path, subject && `(${subject})`].filter(Boolean).join(' ');
  const head = `${printable(position).replaceAll('\n', '\\n')}: ${label}:`;
  if (style.width === Infinity)
    return [[head, where && `${oneLine(where)}:`, oneLine(message)].filter(Boolean).join(' ')];
  return [
    head,
    ...(where ? wrap('  ', oneLine(where), style.width).map(style.bold) : []),
    ...wrap('  ', oneLine(message), style.width),
  ];
}

function fileLines({ problems, choices }: FileResult, style: Style): string[] {
  if (problems.length === 0) return [];
  return [...problems.flatMap((problem) => problemLines(problem, style)), ...choiceLines(choices, style, '  ')];
}

export function lintText(result: LintResult, style: Style): string {
  const { checked, passed, failed, passed_over: passedOver, errors, warnings } = summaryOf(result);
  const notes = [
    errors > 0 && plural(errors, 'error'),
    warnings > 0 && plural(warnings, 'warning'),
    passedOver > 0 && `${plural(passedOver, 'unrelated file')} passed over`,
  ].filter(Boolean);
  const summary = `${plural(checked, 'file')} checked, ${passed} passed, ${failed} failed${notes.length > 0 ? ` (${notes.join(', ')})` : ''}`;
  const verdict = style.bold(result.passed ? style.green('PASSED') : style.red('FAILED'));
  return joinBlocks([
    result.files
      .filter(({ problems }) => problems.length === 0)
      .flatMap(({ path, kind, choices, coverage }) => [
        `${style.green('ok')} ${oneLine(path)} ${style.dim(`(${kind})`)}`,
        ...choiceLines(choices, style, '  '),
        ...coverageLines(coverage, style),
      ]),
    ...result.files.map((file) => fileLines(file, style)),
    result.warnings.flatMap((warning) => wrap(`${style.yellow('warning')}: `, oneLine(warning), style.width)),
    wrap(`${verdict}: `, summary, style.width),
  ]);
}
