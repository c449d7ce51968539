import { setImmediate as yieldToEventLoop } from 'node:timers/promises';
import type { Cell, ResultColumn, ValueKind } from '../../engines/driver.js';
import type { Profile, SourceColumn } from '../../engines/writer.js';

const FRACTION_IN_TEXT = /^\s*[-+]?\d*\.0*[1-9]/;
const DATE = String.raw`(?!0000)\d{4}-(?!00)\d\d-(?!00)\d\d`;
const TIME = String.raw`([01]\d|2[0-3]):\d\d:\d\d(\.\d{1,6})?`;
const REGULAR: Partial<Record<ValueKind, RegExp>> = {
  date: new RegExp(`^${DATE}$`),
  time: new RegExp(`^${TIME}$`),
  timestamp: new RegExp(`^${DATE} ${TIME}$`),
  timestamptz: new RegExp(`^${DATE} ${TIME}[-+]`),
};

function noteDigits(profile: Profile, text: string): void {
  const [, whole, fraction = ''] = /^-?0*(\d*)(?:\.(\d*))?$/.exec(text) ?? [];
  if (whole === undefined) return void (profile.irregular = true);
  let scale = fraction.length;
  while (fraction[scale - 1] === '0') scale--;
  profile.whole = Math.max(profile.whole, whole.length);
  profile.scale = Math.max(profile.scale, scale);
  profile.significant = Math.max(profile.significant, whole.length + scale);
}

function note(profile: Profile, cell: Cell, kind: ValueKind): void {
  if (typeof cell === 'bigint' || kind === 'integer') profile.beyond24Bits ||= Math.abs(Number(cell)) > 2 ** 24;
  if (typeof cell === 'bigint') {
    profile.kinds.add('integer');
    if (Number.isSafeInteger(Number(cell))) return;
    profile.beyond53Bits = true;
    profile.beyond64Bits ||= BigInt.asIntN(64, cell) !== cell;
    noteDigits(profile, cell.toString());
  } else if (typeof cell === 'string') {
    profile.kinds.add('text');
    profile.fractional ||= FRACTION_IN_TEXT.test(cell);
    if (kind === 'decimal') noteDigits(profile, cell);
    else profile.irregular ||= REGULAR[kind]?.test(cell) === false;
  } else if (cell !== null) {
    profile.kinds.add(cell instanceof Uint8Array ? 'binary' : 'float');
    profile.fractional ||= typeof cell === 'number' && !Number.isInteger(cell);
  }
}

export async function profileColumns(
  columns: ResultColumn[],
  batches: Iterable<Cell[][]>,
  signal: AbortSignal | undefined,
): Promise<SourceColumn[]> {
  const profiled = columns.map((column): SourceColumn => {
    const flags = {
      fractional: false,
      beyond24Bits: false,
      beyond53Bits: false,
      beyond64Bits: false,
      irregular: false,
    };
    return { ...column, profile: { kinds: new Set(), whole: 0, scale: 0, significant: 0, ...flags } };
  });
  for (const batch of batches) {
    for (const row of batch) profiled.forEach(({ profile, kind }, index) => note(profile, row[index]!, kind));
    await yieldToEventLoop();
    signal?.throwIfAborted();
  }
  return profiled;
}
