import type { TableInfo } from '../../engines/database.js';
import { type Check, toCheck } from '../../report/check.js';
import { mapConcurrently } from '../../support/concurrency.js';
import { hasCode } from '../../support/errors.js';
import type { BoundRule, TargetRuleFamily } from '../family.js';
import { planAcceptedValues } from './accepted-values.js';
import { planAggregate } from './aggregate.js';
import { planColumns } from './columns.js';
import { faultCheck } from './faults.js';
import { columnsOf, nameWith } from './fields.js';
import { planFreshness } from './freshness.js';
import { warnOfIdleFilter } from './idle-filter.js';
import type { Plan } from './plan.js';
import { relationOf, type Relation } from './relation.js';
import { planRelationship } from './relationship.js';
import { planRowCount } from './row-count.js';
import { planExpression, planNotNull, planRange } from './row-rules.js';
import { asCount, countRows, measureTogether } from './scan.js';
import type { RuleOf, TableRule } from './schema.js';
import { planSql } from './sql-rule.js';
import { planUnique } from './unique.js';
import { filterOf } from './user-sql.js';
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
  aggregate: planAggregate,
  columns: planColumns,
  sql: planSql,
};

// Tables are checked side by side as well, and a query's time-out runs while it waits for a connection.
const QUERIES_AT_ONCE = 2;

/** A rule that cannot be planned reports that when it concludes, and keeps out of the others' scan. */
function planOf(bound: BoundRule<TableRule>, table: Relation, info: TableInfo): Plan {
  const { rule } = bound;
  try {
    const plan = (PLANNERS[rule.type] as Planner<TableRule>)(rule, table, info);
    // To count no rows is a result like any other.
    const counts =
      rule.type === 'row_count' || (rule.type === 'aggregate' && rule.function === 'count' && !rule.groupBy);
    if (counts || !('filter' in rule) || rule.filter === undefined) return plan;
    return {
      measures: [countRows(filterOf(rule, table)), ...plan.measures],
      async conclude([met, ...values]) {
        const finding = await plan.conclude(values);
        if (finding.status === 'passed' && asCount(met) === 0) await warnOfIdleFilter(bound, rule.filter!, table);
        return finding;
      },
    };
  } catch (error) {
    return { measures: [], conclude: () => Promise.reject(error as Error) };
  }
}

export const tableRules: TargetRuleFamily<TableRule> = {
  scope: 'target',

  defaultName: (rule) =>
    nameWith(
      rule.type === 'aggregate' ? rule.function : rule.type,
      'column' in rule || 'columns' in rule ? columnsOf(rule) : [],
    ),

  appliesTo: (_rule, { target }) => target.type === 'table',

  async evaluate(rules, delivery, context) {
    const table = relationOf(delivery, context);
    const plans = rules.map((bound) => planOf(bound, table, delivery.table!.info));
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
