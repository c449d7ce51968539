import { z } from 'zod';
import type { ChartRef, ChartResult } from '../connectors/bi/bi-client.js';
import { BoundedBiClient } from '../connectors/bi/bounded-client.js';
import { withoutCredentials } from '../connectors/bi/without-credentials.js';
import { ValidationHookError } from '../support/errors.js';
import { numeric, text } from '../support/schema.js';
import type { BiTarget } from '../targets/target.js';
import { defineReadTool, pageFields, pageOf, type ReadTool, type ToolContext } from './read-tool.js';

const platform = z.string().nullish().describe("The BI platform. Defaults to that of the validator's targets.");
const chartInput = z.object({
  chart_id: text,
  dashboard_id: z
    .union([z.string(), z.number()])
    .nullish()
    .describe('The dashboard that the chart is on. Grafana needs it when there are several.'),
  platform,
});

function biTargets({ deliveries }: ToolContext): BiTarget[] {
  return deliveries.flatMap(({ target }) =>
    target.type === 'dashboard' || target.type === 'chart' || target.type === 'dataset' ? [target] : [],
  );
}

async function clientFor(named: string | null | undefined, context: ToolContext): Promise<BoundedBiClient> {
  const delivered = new Map(biTargets(context).map((target) => [target.platform.toLowerCase(), target.platform]));
  const name = named || (delivered.size === 1 ? [...delivered.values()][0] : undefined);
  if (name === undefined) {
    const choices = delivered.size > 0 ? `: ${[...delivered.values()].join(' or ')}` : '';
    throw new ValidationHookError('usage', `Name the platform${choices}.`);
  }
  return new BoundedBiClient(await context.services.bi(name), name, context);
}

/** Where a call names no dashboard, the targets may leave only one that it can mean. */
function chartRef(input: z.output<typeof chartInput>, context: ToolContext): ChartRef {
  const chartId = input.chart_id;
  if (input.dashboard_id) return { chartId, dashboardId: String(input.dashboard_id) };
  const dashboardIds = biTargets(context)
    .filter((target) => !input.platform || target.platform.toLowerCase() === input.platform.toLowerCase())
    .flatMap((target) => (target.type === 'dataset' ? [] : (target.dashboardId ?? [])));
  return { chartId, dashboardId: new Set(dashboardIds).size === 1 ? dashboardIds[0] : undefined };
}

function metadata(found: object | undefined): unknown {
  return found ? withoutCredentials({ found: true, ...found }) : { found: false };
}

/** Shares `maxRows` among the results, so that one long series does not hide the others. */
function capped(results: ChartResult[], maxRows: number): object {
  const shown = results.slice(0, maxRows);
  const share = Math.floor(maxRows / shown.length);
  return {
    result_count: results.length,
    results: shown.map(({ name, columns, rows, rowCount }) => ({
      name,
      columns,
      row_count: rowCount,
      truncated: rowCount > Math.min(share, rows.length),
      rows: rows.slice(0, share),
    })),
  };
}

const listInput = z.object({ search: z.string().nullish().describe('A part of the name.'), ...pageFields, platform });

function listTool(name: string, method: 'listDashboards' | 'listDatasets', description: string): ReadTool {
  return defineReadTool({
    name,
    description,
    input: listInput,
    async run(input, context) {
      const client = await clientFor(input.platform, context);
      return pageOf(input, context, (limit) => client.list(method, { search: input.search || undefined, limit }));
    },
  });
}

export const BI_TOOLS: ReadTool[] = [
  defineReadTool({
    name: 'get_dashboard',
    description: "A dashboard's title, filters and the ids and names of its charts.",
    input: z.object({ dashboard_id: text, platform }),
    run: async (input, context) =>
      metadata(await (await clientFor(input.platform, context)).getDashboard(input.dashboard_id)),
  }),
  defineReadTool({
    name: 'get_chart',
    description: "A chart's definition: its type, dataset, metrics, grouping and filters, or its queries.",
    input: chartInput,
    run: async (input, context) =>
      metadata(await (await clientFor(input.platform, context)).getChart(chartRef(input, context))),
  }),
  defineReadTool({
    name: 'get_chart_data',
    description: "Runs a chart's queries and returns the first rows, or the reason why it failed or cannot be run.",
    input: chartInput.extend({
      limit: numeric(z.number().int().min(1)).nullish().describe('The most rows to return.'),
    }),
    async run(input, context) {
      const data = await (await clientFor(input.platform, context)).getChartData(chartRef(input, context));
      if (data?.state !== 'ran') return metadata(data);
      const { results, ...rest } = data;
      const maxRows = Math.min(input.limit ?? Infinity, context.settings.validators.maxRows);
      return { found: true, ...rest, ...capped(results, maxRows) };
    },
  }),
  defineReadTool({
    name: 'get_dataset',
    description: "A dataset's table or SQL, columns and metrics. On Grafana, a data source's name and type.",
    input: z.object({ dataset_id: text, platform }),
    run: async (input, context) =>
      metadata(await (await clientFor(input.platform, context)).getDataset(input.dataset_id)),
  }),
  listTool('list_dashboards', 'listDashboards', 'The ids and titles of the dashboards.'),
  defineReadTool({
    name: 'list_charts',
    description: "The ids and names of one dashboard's charts, or of all charts.",
    input: listInput.extend({ dashboard_id: chartInput.shape.dashboard_id.describe('Grafana needs it.') }),
    async run(input, context) {
      const client = await clientFor(input.platform, context);
      const search = input.search || undefined;
      if (!input.dashboard_id) return pageOf(input, context, (limit) => client.list('listCharts', { search, limit }));
      const charts = (await client.getDashboard(String(input.dashboard_id)))?.charts;
      const matching = charts?.filter(({ name = '' }) => name.toLowerCase().includes(search?.toLowerCase() ?? ''));
      return matching ? pageOf(input, context, () => Promise.resolve(matching)) : { found: false };
    },
  }),
  listTool('list_datasets', 'listDatasets', 'The ids and names of the datasets. On Grafana, of the data sources.'),
];
