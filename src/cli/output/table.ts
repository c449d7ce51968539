import stringWidth from 'string-width';
import { fit, pad } from './wrap.js';

const WIDEST_CELL = 40;
const NARROWEST_CELL = 6;
const GAP = '  ';

/** Rows under a ruled header. Wide cells are cut, and then the last columns are left out, until it fits. */
export function drawTable(header: readonly string[], rows: readonly (readonly string[])[], width: number): string[] {
  const widths = header.map((title, column) =>
    Math.min(WIDEST_CELL, Math.max(stringWidth(title), ...rows.map((row) => stringWidth(row[column] ?? '')))),
  );
  const total = (): number => widths.reduce((sum, cell) => sum + cell + GAP.length, -GAP.length);
  while (total() > width) {
    const widest = Math.max(...widths);
    if (widest > NARROWEST_CELL) widths[widths.indexOf(widest)] = widest - 1;
    else widths.pop();
  }
  const line = (cells: readonly string[]): string =>
    widths
      .map((cell, column) => pad(fit(cells[column] ?? '', cell), cell))
      .join(GAP)
      .trimEnd();
  const hidden = header.length - widths.length;
  return [
    line(header),
    line(widths.map((cell) => '─'.repeat(cell))),
    ...rows.map(line),
    ...(hidden > 0 ? [`(${hidden} more columns)`] : []),
  ];
}
