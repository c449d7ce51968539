import type { ColumnInfo } from '../../engines/database.js';
import { DOUBLE_DIGITS, type PlainKind, type SourceColumn, type Writer } from '../../engines/writer.js';
import { ValidationHookError } from '../../support/errors.js';

/** A column of dynamic type is typed by its values, or by its declaration when it has none. */
function dynamicType({ name, nativeType = '', profile: { kinds, beyond53Bits } }: SourceColumn, to: Writer): string {
  const declared = /int/i.test(nativeType) ? 'integer' : /real|floa|doub|dec|num/i.test(nativeType) ? 'float' : 'text';
  const [first = /blob/i.test(nativeType) ? 'binary' : declared] = kinds;
  if (kinds.size <= 1) return to.types[first as PlainKind];
  const numbers = !kinds.has('text') && !kinds.has('binary');
  if (to.mixedType) return to.mixedType(numbers);
  if (!kinds.has('binary')) return to.types[numbers && !beyond53Bits ? 'float' : 'text'];
  throw new ValidationHookError('query', `The column "${name}" mixes bytes with other values. Cast it in the query.`);
}

/** The type of a new column that holds every value unchanged: text, where the engine has no other that would. */
export function columnType(column: SourceColumn, from: Writer, to: Writer): string {
  const { kind, nativeType, profile } = column;
  if (kind === 'dynamic') return dynamicType(column, to);
  if (from === to && nativeType) return nativeType;
  if (kind === 'decimal' || profile.beyond64Bits) return to.decimalType(column) ?? to.types.text;
  return to.types[profile.irregular && from !== to ? 'text' : kind];
}

function wouldRound({ kind, profile }: SourceColumn, type: string): boolean {
  const hasExactDigits = kind === 'decimal' || profile.beyond53Bits;
  if (/^double/i.test(type)) return hasExactDigits && profile.significant > DOUBLE_DIGITS;
  if (/^(float|real)/i.test(type)) return profile.beyond24Bits || (hasExactDigits && profile.significant > 6);
  if (/^u?(tiny|small|medium|big|huge)?int(eger)?\b(?!\[)/i.test(type)) return profile.fractional;
  return profile.scale > Number(/^(?:numeric|decimal)\(\d+, ?(\d+)\)/i.exec(type)?.[1] ?? Infinity);
}

/** Engines round a number to fit a column without a word. */
export function assertNoRounding(column: SourceColumn, { type, baseType = type }: ColumnInfo, to: Writer): void {
  if (!(to.wouldRound?.(column, baseType) ?? wouldRound(column, baseType))) return;
  const message = `The column "${column.name}" has more digits than the destination's type ${type} keeps. Round it in the query, or widen the column.`;
  throw new ValidationHookError('query', message);
}
