import { createHash } from 'node:crypto';

/** A generator that depends on `label` alone, so one case can be run again without the others. */
export function seededRandom(label) {
  let draws = 0;
  const int = (min, max) =>
    min + (createHash('sha256').update(`${label} ${draws++}`).digest().readUInt32BE() % (max - min + 1));
  return { int, pick: (items) => items[int(0, items.length - 1)] };
}
