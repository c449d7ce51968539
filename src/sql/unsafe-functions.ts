/** Lower-case names, with `*` for any run of characters. */
export function names(list: string): RegExp {
  return new RegExp(`^(?:${list.trim().split(/\s+/).join('|').replaceAll('*', '.*')})$`);
}

export const CHANGES = 'changes the database, the session or the server';
export const LOCKS = 'takes or releases a lock';
export const REACHES_OUT = 'reaches files, the network or other programs';
export const RUNS_SQL = 'runs SQL from a string';

export type UnsafeFunctions = [reason: string, names: RegExp][];

/** What a built-in function does besides reading, if anything. A read-only transaction lets most of these run. */
export function unsafeEffect(name: string, unsafe: UnsafeFunctions): string | undefined {
  // No engine has a longer function name, and the patterns stay quick.
  if (name.length > 128) return undefined;
  const lowerCase = name.toLowerCase();
  return unsafe.find(([, pattern]) => pattern.test(lowerCase))?.[0];
}
