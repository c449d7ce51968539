import { CORE_KINDS } from './core-kinds.js';
import { EXPECTATIONS_KINDS } from './expectations-kinds.js';
import type { Kind } from './kind.js';
import { UTILS_KINDS } from './utils-kinds.js';

export { OWN_KIND } from './core-kinds.js';

const inPackage = (name: string, kinds: Record<string, Kind>): [string, Kind][] =>
  Object.entries(kinds).map(([test, kind]) => [`${name}.${test}`, kind]);

export const KINDS: ReadonlyMap<string, Kind> = new Map([
  ...Object.entries(CORE_KINDS),
  ...inPackage('dbt_utils', UTILS_KINDS),
  ...inPackage('dbt_expectations', EXPECTATIONS_KINDS),
]);

/** Why we cannot write the SQL of such a test. Without `args`, only its kind is looked at. */
export function argumentProblem(name: string, args?: Record<string, unknown>): string | undefined {
  const kind = KINDS.get(name);
  if (!kind) return `${name} needs its compiled SQL, which "dbt compile" writes`;
  const given = args && Object.fromEntries(Object.entries(args).filter(([, value]) => value != null));
  const issue = given && kind.schema.safeParse(given).error?.issues[0];
  if (!issue) return undefined;
  const key = issue.code === 'unrecognized_keys' ? issue.keys[0] : issue.path[0];
  if (key === undefined) return 'it has no bound';
  return `its argument ${String(key)} is ${Object.hasOwn(given, key) ? 'not supported' : 'missing'}`;
}
