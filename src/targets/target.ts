import { z } from 'zod';
import { count, eitherCase, keyword, text, unlessEmpty } from '../support/schema.js';

// Tools send "" for a qualifier that they lack, and -1 for a count that their driver does not know.
const optionalText = unlessEmpty(text);
const optionalCount = z.preprocess((value) => (value === -1 ? undefined : value), count.optional()).optional();

const TABLE_ALIASES = { db_schema: 'schema', dbSchema: 'schema' };

const tableFields = {
  table: text.describe('The name, unquoted.'),
  schema: optionalText,
  database: optionalText,
  catalog: optionalText,
  datasource: optionalText.describe('The datasource in agent.yml that holds the table.'),
  rowsAffected: optionalCount,
};

const table = z.object({ type: z.literal('table'), ...tableFields });

/** A table where no other type could stand, so `type` may be left out. */
export const tableTargetSchema = eitherCase(
  z.object({ type: z.literal('table').default('table'), ...tableFields }),
  TABLE_ALIASES,
);

const transfer = z.object({
  type: z.literal('transfer'),
  source: z.preprocess((value) => (typeof value === 'string' ? { name: value } : value), z.object({ name: text })),
  target: tableTargetSchema,
  sourceRowCount: optionalCount,
  transferredRowCount: optionalCount,
  mode: unlessEmpty(keyword(['replace', 'append'])),
});

const dashboard = z.object({
  type: z.literal('dashboard'),
  platform: text,
  dashboardId: text,
  dashboardName: optionalText,
});

const chart = z.object({
  type: z.literal('chart'),
  platform: text,
  chartId: text,
  chartName: optionalText,
  dashboardId: optionalText,
});

const dataset = z.object({ type: z.literal('dataset'), platform: text, datasetId: text, datasetName: optionalText });

const schedulerJob = z.object({ type: z.literal('scheduler_job'), platform: text, jobId: text, jobName: optionalText });

export const targetSchema = eitherCase(
  z.discriminatedUnion('type', [table, transfer, dashboard, chart, dataset, schedulerJob]),
  TABLE_ALIASES,
);

export const TARGET_TYPES = ['table', 'transfer', 'dashboard', 'chart', 'dataset', 'scheduler_job'] as const;

export type TableTarget = z.output<typeof table>;
export type TransferTarget = z.output<typeof transfer>;
export type DashboardTarget = z.output<typeof dashboard>;
export type ChartTarget = z.output<typeof chart>;
export type DatasetTarget = z.output<typeof dataset>;
export type SchedulerJobTarget = z.output<typeof schedulerJob>;
export type BiTarget = DashboardTarget | ChartTarget | DatasetTarget;
export type Target = z.output<typeof targetSchema>;

/** Everything that one run has delivered so far. */
export interface SessionTarget {
  type: 'session';
  targets: Target[];
}

/** The table that a target wrote, if it wrote one. */
export function tableOf(target: Target): TableTarget | undefined {
  if (target.type === 'table') return target;
  return target.type === 'transfer' ? target.target : undefined;
}

export function isBiTarget(target: Target): target is BiTarget {
  return target.type === 'dashboard' || target.type === 'chart' || target.type === 'dataset';
}
