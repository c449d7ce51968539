import { createHash } from 'node:crypto';
import { z } from 'zod';
import type { FoundTable } from '../connectors/delivery.js';
import { checkSchema, toCheck, type Check } from '../report/check.js';
import type { RuleMemory, TargetRule } from '../rules/engine.js';
import { familyOf } from '../rules/rule.js';
import { stringify } from '../support/objects.js';
import type { Redactor } from '../support/redactor.js';
import type { Comparison } from '../targets/compare-snapshots.js';
import { stateKey, type Named, type TableState } from '../targets/snapshot.js';

/** What rules found, by a digest of the rule and of the fingerprints of every table that it read. */
export const resultsSchema = z.record(
  z.string(),
  checkSchema.pick({ status: true, message: true, observed: true, expected: true }),
);

export type Results = z.output<typeof resultsSchema>;

export function redactResults(results: Results, redactor: Redactor): Results {
  const masked = Object.entries(results).map(([key, { status, message, observed, expected }]) => {
    const [seen, wanted] = redactor.data([observed, expected], { keys: true });
    return [key, { status, message: message && redactor.text(message), observed: seen, expected: wanted }] as const;
  });
  return Object.fromEntries(masked);
}

const MOST_KEPT_CHARS = 4_000_000;

/** Finds what watching knows of a table. */
export function comparisonFinder(
  comparisons: readonly Comparison[],
): (place: Pick<FoundTable, 'datasource'>, name: Named) => Comparison | undefined {
  const byName = new Map(comparisons.map((one) => [`${one.target.datasource}\0${stateKey(one.target)}`, one]));
  return ({ datasource }, name) => byName.get(`${datasource}\0${stateKey(name)}`);
}

function proofOf(state: TableState | undefined): unknown {
  if (state?.kind !== 'table' || state.hash === undefined || state.gap) return undefined;
  const { schema, table, id, definition, columns, types, rows, hash } = state;
  return [schema, table, id, definition, columns, types, rows, hash];
}

/** Spares a rule whose tables are proven to be as they were when it last ran. The proof is the snapshot's, so it is free. */
export class Reuse implements RuleMemory {
  /** For the next validation. */
  readonly kept: Results = {};
  readonly #find: ReturnType<typeof comparisonFinder>;
  #keptChars = 0;

  constructor(
    comparisons: readonly Comparison[],
    private readonly earlier: Results,
  ) {
    this.#find = comparisonFinder(comparisons);
  }

  recall(rule: TargetRule): Check | undefined {
    const key = this.#keyOf(rule);
    const finding = key === undefined ? undefined : this.earlier[key];
    return finding && toCheck({ ...rule.bound, target: rule.delivery.target }, { ...finding, reused: true });
  }

  keep(rule: TargetRule, { status, message, observed, expected }: Check): void {
    const key = status === 'passed' || status === 'failed' ? this.#keyOf(rule) : undefined;
    if (key === undefined) return;
    const finding = { status, message, observed, expected };
    if ((this.#keptChars += stringify(finding).length) <= MOST_KEPT_CHARS) this.kept[key] = finding;
  }

  #keyOf({ bound: { rule }, delivery: { table } }: TargetRule): string | undefined {
    const family = familyOf(rule);
    if (!table || family.scope !== 'target') return undefined;
    const proofs = family.tablesRead?.(rule, table.info)?.map((name) => proofOf(this.#find(table, name)?.after));
    if (!proofs || proofs.includes(undefined)) return undefined;
    return createHash('sha256')
      .update(stringify([rule, table.datasource, proofs]))
      .digest('base64url');
  }
}
