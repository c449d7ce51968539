import { withoutUndefined } from '../../support/objects.js';
import { plural } from '../../support/text.js';
import { withBareNames } from './plain-sql.js';
import type { Plan } from './plan.js';
import type { Relation } from './relation.js';
import { asCount, countRows, where } from './scan.js';
import type { RuleOf } from './schema.js';
import { filterOf } from './user-sql.js';

export function planRowCount(rule: RuleOf<'row_count'>, table: Relation): Plan {
  const { min, max } = rule;
  const filter = filterOf(rule, table);
  return {
    measures: [countRows(filter)],
    async conclude([value]) {
      const count = asCount(value);
      const tooFew = count < (min ?? 0);
      if (!tooFew && count <= (max ?? Infinity)) return { status: 'passed', observed: { row_count: count } };
      const wanted = min === max ? `exactly ${min}` : tooFew ? `at least ${min}` : `at most ${max}`;
      return {
        status: 'failed',
        message: `${table.info.table} has ${plural(count, 'row')}${filter ? ` where ${rule.filter}` : ''}; expected ${wanted}.`,
        observed: {
          row_count: count,
          sql: await withBareNames(table, `SELECT COUNT(*) FROM ${table.info.sqlName}${where(filter)}`),
        },
        expected: withoutUndefined({ min, max }),
      };
    },
  };
}
