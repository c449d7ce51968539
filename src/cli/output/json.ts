import { stringify } from '../../support/objects.js';
import { printable } from '../../support/text.js';

/** JSON leaves some terminal controls raw. Spelt as \u escapes they read back the same. */
export function jsonOutput(value: unknown): string {
  return `${printable(stringify(value, 2))}\n`;
}
