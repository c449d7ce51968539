import type { TableInfo } from '../../engines/database.js';
import { type Check, toCheck } from '../../report/check.js';
import { mapConcurrently } from '../../support/concurrency.js';
import { hasCode } from '../../support/errors.js';
import type { TargetRuleFamily } from '../family.js';
import { planColumns } from './columns.js';
import { faultCheck } from './faults.js';
import { columnsOf } from './fields.js';
import { planFreshness } from './freshness.js';
import type { Plan } from './plan.js';
import { relationOf, type Relation } from './relation.js';
import { planRelationship } from './relationship.js';
import { planRowCount } from './row-count.js';
import { planAcceptedValues, planExpression, planNotNull, planRange } from './row-rules.js';
import { measureTogether } from './scan.js';
import type { RuleOf, TableRule } from './schema.js';
import { planSql } from './sql-rule.js';
import { planUnique } from './unique.js';
import { viewFault } from './view-fault.js';

export { type TableRule, tableRuleSchemas } from './schema.js';

type Planner<Rule> = (rule: Rule, table: Relation, info: TableInfo) => Plan;

const PLANNERS: { [Type in TableRule['type']]: Planner<RuleOf<Type>> } = {
  not_null: planNotNull,
  unique: planUnique,
  range: planRange,
  accepted_values: planAcceptedValues,
  relationship: planRelationship,
  expression: planExpression,
  freshness: planFreshness,
  row_count: planRowCount,
  columns: planColumns,
  sql: planSql,
};

// Tables are checked side by side as well, and a query's time-out runs while it waits for a connection.
const QUERIES_AT_ONCE = 2;

/** A rule that cannot be planned reports that when it concludes, and keeps out of the others' scan. */
function planOf(rule: TableRule, table: Relation, info: TableInfo): Plan {
  try {
    return (PLANNERS[rule.type] as Planner<TableRule>)(rule, table, info);
  } catch (error) {
    return { measures: [], conclude: () => Promise.reject(error as Error) };
  }
}

export const tableRules: TargetRuleFamily<TableRule> = {
  scope: 'target',

  defaultName: (rule) => [rule.type, ...('column' in rule || 'columns' in rule ? columnsOf(rule) : [])].join('_'),

  appliesTo: (_rule, { target }) => target.type === 'table',

  async evaluate(rules, delivery, context) {
    const table = relationOf(delivery, context);
    const plans = rules.map(({ rule }) => planOf(rule, table, delivery.table!.info));
    const measured = await measureTogether(
      table,
      plans.map((plan) => plan.measures),
    );
    let ofView: Promise<Error | undefined> | undefined;
    return mapConcurrently(rules, QUERIES_AT_ONCE, async (bound, index) => {
      const head = { ...bound, target: delivery.target };
      const faulted = async (error: unknown): Promise<Check> => {
        const mayBeTheView = delivery.table!.info.kind === 'view' && hasCode(error, 'query');
        const cause = mayBeTheView ? await (ofView ??= viewFault(table)) : undefined;
        return faultCheck(head, bound.rule, table, cause ?? error);
      };
      const result = measured[index]!;
      if ('error' in result) return faulted(result.error);
      try {
        return toCheck(head, await plans[index]!.conclude(result.values));
      } catch (error) {
        return faulted(error);
      }
    });
  },
};
