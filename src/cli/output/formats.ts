import { toJson } from '../../report/json.js';
import type { ValidationReport } from '../../report/report.js';
import { jsonOutput } from './json.js';
import { junitReport } from './junit-report.js';
import { markdownReport } from './markdown-report.js';
import { styleFor } from './style.js';
import { textReport } from './text-report.js';

/** By the value of `--format`. */
export const FORMATS: Record<
  'text' | 'json' | 'markdown' | 'junit',
  (report: ValidationReport, verbose?: boolean) => string
> = {
  text: (report, verbose) => textReport(report, styleFor(process.stdout), verbose),
  json: (report) => jsonOutput(toJson(report)),
  markdown: markdownReport,
  junit: junitReport,
};
