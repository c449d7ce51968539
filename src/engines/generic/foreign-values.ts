import { stringify } from '../../support/objects.js';
import type { Cell } from '../driver.js';

/** A value as the caller's driver gives it. Drivers wrap dates and long numbers in objects of their own. */
export function toCell(value: unknown): Cell {
  if (typeof value !== 'object' || value === null || value instanceof Uint8Array) return (value ?? null) as Cell;
  if (value instanceof Date) return Date.prototype.toJSON.call(value);
  const isWrapper = !Array.isArray(value) && ![Object.prototype, null].includes(Object.getPrototypeOf(value) as null);
  if (!isWrapper) return stringify(value);
  if (value.toString !== Object.prototype.toString) return (value as { toString(): string }).toString();
  return 'value' in value && typeof value.value === 'string' ? value.value : stringify(value);
}
