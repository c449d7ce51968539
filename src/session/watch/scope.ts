import type { WatchScope } from '../../project/watch-schema.js';
import { globMatcher } from '../../support/glob.js';
import { tableMatcher, type Named } from '../../targets/snapshot.js';

/** What is watched in one datasource. */
export interface Scope {
  includes: (name: Named) => boolean;
  /** A glob spells out this schema. */
  namesSchema: (schema: string) => boolean;
  globs: string[];
  /** Equal for equal scopes. */
  key: string;
}

export function scopeOf(entries: readonly WatchScope[]): Scope {
  const tests = entries.map(({ tables, ignore = [] }) => {
    const [isWanted, isIgnored] = [tables && tableMatcher(tables), tableMatcher(ignore)];
    return (name: Named): boolean => (isWanted?.(name) ?? true) && !isIgnored(name);
  });
  const globs = entries.flatMap(({ tables = [] }) => tables);
  const schemas = globs.filter((glob) => glob.includes('.')).map((glob) => globMatcher(glob.split('.')[0]!));
  return {
    includes: (name) => tests.some((test) => test(name)),
    namesSchema: (schema) => schemas.some((matches) => matches(schema)),
    globs,
    key: JSON.stringify(entries),
  };
}
