import { toCheck } from '../../report/check.js';
import { mapConcurrently } from '../../support/concurrency.js';
import type { TargetRuleFamily } from '../family.js';
import { faultCheck } from '../table/faults.js';
import { columnsOf, nameWith } from '../table/fields.js';
import { relationOf } from '../table/relation.js';
import { destinationCount } from './destination-count.js';
import { reconcile } from './reconcile.js';
import type { TransferRule } from './schema.js';

export { type TransferRule, transferRuleSchemas } from './schema.js';

export const transferRules: TargetRuleFamily<TransferRule> = {
  scope: 'target',

  defaultName: (rule) => nameWith(rule.type, rule.type === 'reconcile' ? columnsOf(rule) : []),

  appliesTo: (rule, { target }) => target.type === 'transfer' || (target.type === 'table' && rule.type === 'reconcile'),

  async evaluate(rules, delivery, context) {
    const table = relationOf(delivery, context);
    return mapConcurrently(rules, 1, async (bound) => {
      const head = { ...bound, target: delivery.target };
      try {
        const finding = await (bound.rule.type === 'reconcile'
          ? reconcile({ ...bound, rule: bound.rule }, delivery, table)
          : destinationCount(delivery, table));
        return toCheck(head, finding);
      } catch (error) {
        return faultCheck(head, bound.rule, table, error);
      }
    });
  },
};
