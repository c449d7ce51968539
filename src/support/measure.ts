/** Roughly how long a value is as JSON, and how deeply it nests. It stops at either bound, and follows no cycle. */
export function measure(value: unknown, most: { chars: number; depth: number }): 'long' | 'deep' | undefined {
  const ancestors = new Set<object>();
  let chars = 0;
  function visit(item: unknown): 'long' | 'deep' | undefined {
    chars += typeof item === 'string' ? item.length : ArrayBuffer.isView(item) ? item.byteLength : 1;
    if (chars > most.chars) return 'long';
    if (typeof item !== 'object' || item === null || ArrayBuffer.isView(item) || ancestors.has(item)) return undefined;
    if (ancestors.add(item).size > most.depth) return 'deep';
    for (const child of Array.isArray(item) ? (item as unknown[]) : Object.values(item)) {
      const excess = visit(child);
      if (excess) return excess;
    }
    ancestors.delete(item);
    return undefined;
  }
  return visit(value);
}
