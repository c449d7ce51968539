import type { Guarantees } from '../../engines/guarantees.js';
import type { Check, CheckHead, Finding } from '../../report/check.js';
import type { Json } from '../../support/objects.js';
import type { Measure, Measured } from './scan.js';

/** A rule made ready for one table: what it needs from the shared scan, and how it concludes from that. */
export interface Plan {
  /** Whether the table's constraints leave no row that could fail. */
  follows?(guarantees: Guarantees): boolean;
  measures: Measure[];
  conclude(values: Json[]): Finding | Promise<Finding>;
}

/** The same with its faults handled: it always gives a check. */
export interface ReadyCheck {
  measures: Measure[];
  check(head: CheckHead, measured: Measured): Promise<Check>;
}
