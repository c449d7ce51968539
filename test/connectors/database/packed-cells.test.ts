import fc from 'fast-check';
import { expect, it } from 'vitest';
import { packRow, unpackRow } from '../../../src/connectors/database/packed-cells.js';

it('carries any row through JSON unchanged', () => {
  const cell = fc.oneof(
    fc.constantFrom(null, true, -0, NaN, -Infinity, ['integer', '1'], { a: [1] }),
    fc.double(),
    fc.bigInt(),
    fc.string({ unit: 'binary' }),
    fc.uint8Array().map((bytes) => Buffer.from(bytes)),
  );
  fc.assert(
    fc.property(fc.array(cell), (row) => {
      expect(unpackRow(JSON.parse(JSON.stringify(packRow(row))))).toEqual(row);
    }),
    { seed: 1 },
  );
});
