import type { Delivery } from '../connectors/delivery.js';
import type { CheckContext } from '../connectors/services.js';
import type { TableInfo } from '../engines/database.js';
import type { JudgeDefinition } from '../judge/judge-definition.js';
import type { Check, RuleSeverity } from '../report/check.js';
import { flag, keyword, text } from '../support/schema.js';
import type { Comparison } from '../targets/compare-snapshots.js';
import type { RunRecord } from '../targets/run-record.js';
import type { Named } from '../targets/snapshot.js';

/** Spread into the `z.strictObject` of every rule type. */
export const commonRuleFields = {
  name: text.optional().describe('The name of the check. Defaults to the type and its columns.'),
  severity: keyword(['blocking', 'review', 'advisory'])
    .optional()
    .describe("review sends the agent back once. Defaults to the skill's; outside a skill, blocking."),
  required: flag.optional().describe('false is another way to write severity: advisory.'),
};

/** A hash of each file, by its path. */
export type Fingerprint = Record<string, string>;

/** A rule with its name and severity settled, and where it was written. It serves as its check's head. */
export interface BoundRule<R> {
  rule: R;
  name: string;
  severity: RuleSeverity;
  source: string;
  /** The folder that the rule's relative paths start from. */
  baseDir: string;
  /** The text of a file that `filesOf` named, as it was when the project opened. Throws if it was unreadable. */
  readFile: (path: string) => string;
  /** What `fingerprintOf` gave when the run's rules were first read. */
  fingerprint?: Fingerprint | undefined;
}

/** What watching shows of the run. */
export interface Watched {
  /** Every watched table that is this run's concern, changed or not. */
  comparisons: readonly Comparison[];
  /** No datasource or table failed to be read. */
  isWhole: boolean;
}

export interface RuleContext extends CheckContext {
  watched: Watched | 'off' | 'no_agent';
  task: string | undefined;
  run: RunRecord;
  /** Throws when there is no such judge, or its file is broken. */
  findJudge: (name: string) => JudgeDefinition;
}

/** A file that a rule needs from its author, as opposed to one that the agent must produce. */
export interface RuleFile {
  /** The rule's camelCase field that names it. */
  field: string;
  path: string;
}

interface Family<R> {
  /** The name of a rule that has none. */
  defaultName(rule: R): string;
  /** Absolute paths. They are read when the project opens, so that an agent cannot edit its own test. */
  filesOf?(rule: R, baseDir: string): RuleFile[];
  /** For files that another program reads from disk. Only this is kept of them, as they may hold passwords. */
  fingerprintOf?(rule: R, baseDir: string): Fingerprint;
}

/** Rules about one target. `evaluate` gets every rule of the family for that target at once, so it can share work. */
export interface TargetRuleFamily<R> extends Family<R> {
  scope: 'target';
  appliesTo(rule: R, delivery: Delivery): boolean;
  /** The tables whose contents alone decide the rule, if that is known. Such a family gives one check for each rule. */
  tablesRead?(rule: R, info: TableInfo): Named[] | undefined;
  evaluate(rules: BoundRule<R>[], delivery: Delivery, context: RuleContext): Promise<Check[]>;
}

/** Rules about the run itself, in declared order. Those that need a model wait until nothing else has blocked. */
export interface RunRuleFamily<R> extends Family<R> {
  scope: 'run';
  needsModel: boolean;
  /** For each rule its check, or a list of them. */
  evaluate(rules: BoundRule<R>[], context: RuleContext): Promise<(Check | Check[])[]>;
}
