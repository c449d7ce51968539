import fc from 'fast-check';
import { expect, it } from 'vitest';
import { packRows, unpackRows } from '../../src/engines/packed-cells.js';

it('gives back any rows unchanged', () => {
  const cell = fc.oneof(
    fc.constantFrom(null, true, -0, NaN, -Infinity, 2n ** 63n, -(2n ** 63n), ['1'], { a: [1] }, '\ufeffé'.repeat(999)),
    fc.double(),
    fc.bigInt(),
    fc.string({ unit: 'binary' }),
    fc.uint8Array().map((bytes) => Buffer.from(bytes)),
  );
  fc.assert(
    fc.property(fc.array(fc.array(cell)), (rows) => {
      expect(unpackRows(packRows(rows))).toEqual(rows);
    }),
    { seed: 1 },
  );
});
