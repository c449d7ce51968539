/** SQLite has no hash function, so the child that reads it adds this one. */
export const ROW_HASH = 'validation_hook_hash';

type Value = null | bigint | number | string | Uint8Array;

const float = new Float64Array(1);
const integer = new BigInt64Array(float.buffer);
const words = new Int32Array(float.buffer);

function mix(hash: number, word: number): number {
  const product = Math.imul(hash ^ word, 0x9e3779b1);
  return product ^ (product >>> 15);
}

function mixValue(seed: number, value: Value): number {
  if (value === null) return mix(seed, -1);
  if (typeof value === 'string') {
    let hash = mix(mix(seed, -2), value.length);
    for (let at = 0; at < value.length; at++) hash = mix(hash, value.charCodeAt(at));
    return hash;
  }
  if (typeof value === 'object') return value.reduce(mix, mix(mix(seed, -3), value.length));
  if (typeof value === 'bigint') integer[0] = value;
  else float[0] = value;
  return mix(mix(mix(seed, typeof value === 'bigint' ? -4 : -5), words[0]!), words[1]!);
}

/** 32 bits that depend on the values, their types and their order. */
export function rowHash(...values: Value[]): number {
  let hash = 0;
  for (const value of values) hash = mixValue(hash, value);
  return mix(mix(hash, 0), 0);
}
