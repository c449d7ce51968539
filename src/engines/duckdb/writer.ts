import { toHex } from '../cells.js';
import type { ResultColumn } from '../driver.js';
import { decimalWithin, insertLiterals, loadInTransaction, textOf, type Writer } from '../writer.js';
import { duckdbSyntax } from './syntax.js';

/** DuckDB unescapes bytes in a cast from text, and not in one from JSON. */
function nestedLiteral(json: string, { nativeType = '' }: ResultColumn): string {
  const withText = nativeType.replace(/"[^"]*"|'[^']*'|\bBLOB\b/g, (word) => (word === 'BLOB' ? 'VARCHAR' : word));
  return withText === nativeType ? `${json}::JSON` : `${json}::JSON::${withText}`;
}

export const duckdbWriter: Writer = {
  begin: 'BEGIN',
  createsFile: true,
  types: {
    boolean: 'BOOLEAN',
    integer: 'BIGINT',
    float: 'DOUBLE',
    text: 'VARCHAR',
    binary: 'BLOB',
    date: 'DATE',
    time: 'TIME',
    timestamp: 'TIMESTAMP',
    timestamptz: 'TIMESTAMPTZ',
    json: 'JSON',
    uuid: 'UUID',
  },
  decimalType: decimalWithin({ precision: 38, scale: 38 }),
  // A quoted value is read with the parser of the column's own type, so nothing is cast twice.
  insert: insertLiterals((cell, column) => {
    if (cell instanceof Uint8Array) return `unhex('${toHex(cell)}')`;
    const text = textOf(cell, column);
    if (typeof cell === 'object') return nestedLiteral(duckdbSyntax.quoteText(text), column);
    return text.includes('\0') ? `decode(unhex('${toHex(Buffer.from(text))}'))` : duckdbSyntax.quoteText(text);
  }),
  load: (job) => loadInTransaction(job, 'BEGIN'),
};
