import type { Finding } from '../../report/check.js';
import type { Json } from '../../support/objects.js';
import type { Measure } from './scan.js';

/** A rule made ready for one table: what it needs from the shared scan, and how it concludes from that. */
export interface Plan {
  measures: Measure[];
  conclude(values: Json[]): Finding | Promise<Finding>;
}
