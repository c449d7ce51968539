import type { TableInfo } from '../../engines/database.js';
import { guaranteesOf, type Guarantees } from '../../engines/guarantees.js';
import { toCheck } from '../../report/check.js';
import { mapConcurrently } from '../../support/concurrency.js';
import { hasCode } from '../../support/errors.js';
import type { BoundRule, TargetRuleFamily } from '../family.js';
import { planAcceptedValues } from './accepted-values.js';
import { planAggregate } from './aggregate.js';
import { planDbtTest, type DbtRule } from '../dbt/plan-test.js';
import { planColumns } from './columns.js';
import { faultCheck } from './faults.js';
import { columnsOf, nameWith } from './fields.js';
import { planFreshness } from './freshness.js';
import { warnOfIdleFilter } from './idle-filter.js';
import type { Plan, ReadyCheck } from './plan.js';
import { relationOf, type Relation } from './relation.js';
import { planRelationship } from './relationship.js';
import { planRowCount } from './row-count.js';
import { planExpression, planNotNull, planRange } from './row-rules.js';
import { asCount, countRows, measureTogether } from './scan.js';
import type { RuleOf, TableRule } from './schema.js';
import { planSql } from './sql-rule.js';
import { tablesRead } from './tables-read.js';
import { planUnique } from './unique.js';
import { filterOf } from './user-sql.js';
import { viewFault, type ViewFault } from './view-fault.js';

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

const PROVEN: Plan = {
  measures: [],
  conclude: () => ({
    status: 'passed',
    message: "The table's constraints guarantee it.",
    observed: { failing_rows: 0 },
  }),
};

async function prepare(
  bound: BoundRule<TableRule>,
  table: Relation,
  info: TableInfo,
  ofView: ViewFault,
  guarantees: () => Promise<Guarantees>,
): Promise<ReadyCheck> {
  const planned = planOf(bound, table, info);
  const plan = planned.follows?.(await guarantees()) ? PROVEN : planned;
  return {
    measures: plan.measures,
    async check(head, measured) {
      try {
        if ('error' in measured) throw measured.error;
        return toCheck(head, await plan.conclude(measured.values));
      } catch (error) {
        return faultCheck(head, bound.rule, table, (await ofView(error)) ?? error);
      }
    },
  };
}

export const tableRules: TargetRuleFamily<TableRule | DbtRule> = {
  scope: 'target',

  defaultName: (rule) =>
    nameWith(
      rule.type === 'aggregate' ? rule.function : rule.type,
      'column' in rule || 'columns' in rule ? columnsOf(rule) : [],
    ),

  appliesTo: (_rule, { target }) => target.type === 'table',

  tablesRead,

  async evaluate(rules, delivery, context) {
    const table = relationOf(delivery, context);
    const { info } = delivery.table!;
    let fault: ReturnType<ViewFault> | undefined;
    const ofView: ViewFault = async (error) =>
      info.kind === 'view' && hasCode(error, 'query') ? (fault ??= viewFault(table)) : undefined;
    let asked: Promise<Guarantees> | undefined;
    const guarantees = (): Promise<Guarantees> => (asked ??= guaranteesOf(table.database, info, table.wait));
    const ready = await Promise.all(
      rules.map(async ({ rule, ...bound }) =>
        rule.type === 'dbt'
          ? planDbtTest(rule, table, ofView)
          : prepare({ ...bound, rule }, table, info, ofView, guarantees),
      ),
    );
    const measured = await measureTogether(
      table,
      ready.map(({ measures }) => measures),
    );
    return mapConcurrently(rules, QUERIES_AT_ONCE, (bound, index) =>
      ready[index]!.check({ ...bound, target: delivery.target }, measured[index]!),
    );
  },
};
