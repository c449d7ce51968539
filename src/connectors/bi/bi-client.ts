import type { Json } from '../../support/objects.js';

/** Names a chart. Some platforms number charts within each dashboard, and need both ids. */
export interface ChartRef {
  chartId: string;
  dashboardId?: string | undefined;
}

/** One place for a chart on a dashboard. */
export interface DashboardChart {
  id: string;
  name?: string | undefined;
  /** Why the dashboard shows a placeholder here instead of the chart, and the fix. Absent when all is well. */
  unlinked?: string | undefined;
  /** A tile that shows no data, such as a text panel. It is not run, and does not count as a chart. */
  decorative?: boolean | undefined;
}

export interface BiDashboard {
  id: string;
  name?: string | undefined;
  charts: DashboardChart[];
  /** Shown to model validators, so never credentials. */
  details?: Record<string, unknown> | undefined;
}

export interface BiChart {
  /** As `BiDashboard.charts` spells it. */
  id: string;
  name?: string | undefined;
  /** What the chart shows: its type, dataset, metrics and filters. Shown to model validators. */
  details?: Record<string, unknown> | undefined;
}

export interface BiDataset {
  id: string;
  name?: string | undefined;
  /** Shown to model validators, so never credentials. */
  details?: Record<string, unknown> | undefined;
}

/** One entry of a list. Its id is the one that the matching `get` method takes. */
export interface BiListed {
  id: string;
  name?: string | undefined;
}

export interface BiListQuery {
  /** Part of the name, in any case. */
  search?: string | undefined;
  limit: number;
}

/** The result of one of a chart's queries. `rows` may be only the first of `rowCount`. */
export interface ChartResult {
  name?: string | undefined;
  columns: string[];
  rows: Json[][];
  rowCount: number;
  /** Every value that the chart draws is NULL, though its times or labels are not. */
  onlyNull?: boolean | undefined;
}

/**
 * What running a chart showed. `failed` is a fault of the chart, which its author can fix. `unsupported` is a chart
 * that the API cannot run. A `note` says how the query that ran differs from the one that viewers get,
 * and a `warning` is a fault that does not stop the chart from drawing.
 */
export type ChartData =
  | { state: 'ran'; results: ChartResult[]; note?: string | undefined; warning?: string | undefined }
  | { state: 'failed'; reason: string }
  | { state: 'unsupported'; reason: string };

/**
 * Read-only access to one BI server. Each method gives undefined when there is no such thing, and throws when it
 * cannot tell (bad credentials, no answer).
 */
export interface BiClient {
  /** A chart id means the same chart on every dashboard, so one run of it serves them all. */
  readonly globalChartIds?: boolean | undefined;
  getDashboard(dashboardId: string, signal: AbortSignal): Promise<BiDashboard | undefined>;
  getChart(chart: ChartRef, signal: AbortSignal): Promise<BiChart | undefined>;
  /** Runs the chart's queries, past any cache. */
  getChartData(chart: ChartRef, signal: AbortSignal): Promise<ChartData | undefined>;
  getDataset(datasetId: string, signal: AbortSignal): Promise<BiDataset | undefined>;

  /** What is broken on the dashboard apart from its charts, such as a filter. Each is a clause, with the fix. */
  findDashboardFaults?(dashboardId: string, signal: AbortSignal): Promise<string[]>;
  /** A client that may remember what it reads, since only one validation uses it. */
  forOneValidation?(): BiClient;

  /** The lists are for model validators. No check needs them. */
  listDashboards?(query: BiListQuery, signal: AbortSignal): Promise<BiListed[]>;
  /** For a platform whose charts exist outside dashboards. Those of one dashboard come from `getDashboard`. */
  listCharts?(query: BiListQuery, signal: AbortSignal): Promise<BiListed[]>;
  listDatasets?(query: BiListQuery, signal: AbortSignal): Promise<BiListed[]>;
}
