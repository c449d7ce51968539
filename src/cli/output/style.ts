export type Paint = (text: string) => string;

export interface Style extends Record<'red' | 'yellow' | 'green' | 'dim' | 'bold', Paint> {
  /** Columns to fit. Off a terminal there is no limit, so nothing is wrapped or cut. */
  width: number;
}

/** Colour only on a terminal, and never under NO_COLOR. */
export function styleFor(stream: { isTTY?: boolean; columns?: number }, env = process.env): Style {
  const coloured = stream.isTTY === true && !env.NO_COLOR && env.TERM !== 'dumb';
  const paint =
    (on: number, off: number): Paint =>
    (text) =>
      coloured ? `\u001b[${on}m${text}\u001b[${off}m` : text;
  return {
    red: paint(31, 39),
    yellow: paint(33, 39),
    green: paint(32, 39),
    dim: paint(2, 22),
    bold: paint(1, 22),
    width: stream.isTTY ? Math.max(stream.columns || 80, 30) : Infinity,
  };
}
