import { typeMatches } from '../../engines/column-types.js';
import type { ColumnInfo } from '../../engines/database.js';
import type { Relation } from '../table/relation.js';

/** dbt compares types without their length, precision and scale. */
export function hasType({ type, baseType = type }: ColumnInfo, expected: string, { engine }: Relation): boolean {
  const bare = expected.replace(/\s*\([\d\s,]*\)/g, '').trim();
  return type === '' || [type, baseType].some((actual) => typeMatches(bare, actual, engine.types));
}
