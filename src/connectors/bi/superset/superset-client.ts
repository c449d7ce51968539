import type { z } from 'zod';
import { ValidationHookError } from '../../../support/errors.js';
import { isRecord, stringify } from '../../../support/objects.js';
import type { HttpClient } from '../../http/http-client.js';
import { collectPages } from '../../http/paging.js';
import { unlessRefused } from '../../http/reply.js';
import { urlPath } from '../../http/url.js';
import type {
  BiChart,
  BiClient,
  BiDashboard,
  BiDataset,
  BiListed,
  BiListQuery,
  ChartData,
  ChartRef,
} from '../bi-client.js';
import { ChartRunner } from './chart-runner.js';
import { valuesOf } from './chart-types.js';
import { laidOutCharts } from './layout.js';
import {
  chartListReply,
  chartReply,
  dashboardChartsReply,
  dashboardReply,
  datasetReply,
  listCountReply,
  listReply,
  type SavedChart,
} from './replies.js';
import { readDatasource, type Datasource } from './saved-query.js';

type Resource = 'dashboard' | 'chart' | 'dataset';

// Any other id names nothing, and could match another route: Superset decodes %2F before it routes.
const NUMBER_OR_UUID = /^(\d+|[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12})$/i;
const ID_SHAPES: Record<Resource, RegExp> = {
  dashboard: /^(?!\.\.?$)[^/]+$/,
  chart: NUMBER_OR_UUID,
  dataset: NUMBER_OR_UUID,
};

const NAME_COLUMNS: Record<Resource, string> = {
  dashboard: 'dashboard_title',
  chart: 'slice_name',
  dataset: 'table_name',
};

/** The most that Superset gives by default. */
const PAGE_SIZE = 100;

const risonText = (text: string): string => `'${text.replace(/['!]/g, '!$&')}'`;

function nativeFilters({ native_filter_configuration: filters }: Record<string, unknown> = {}): Record<
  string,
  unknown
>[] {
  if (!Array.isArray(filters)) return [];
  return filters.filter(isRecord).map(({ name, filterType, targets }) => ({ name, type: filterType, targets }));
}

export class SupersetClient implements BiClient {
  readonly globalChartIds = true;
  private readonly runner: ChartRunner;

  constructor(private readonly http: HttpClient) {
    this.runner = new ChartRunner(http);
  }

  async getDashboard(dashboardId: string, signal: AbortSignal): Promise<BiDashboard | undefined> {
    const dashboard = await this.find('dashboard', dashboardId, dashboardReply, signal);
    if (!dashboard) return undefined;
    const path = urlPath`/api/v1/dashboard/${dashboard.id}/charts`;
    const linked = await this.http.json({ path, signal }, dashboardChartsReply);

    const charts = linked.map(({ id, slice_name }) => ({ id: String(id), name: slice_name ?? undefined }));
    const { slug, published, json_metadata } = dashboard;
    return {
      id: String(dashboard.id),
      name: dashboard.dashboard_title ?? undefined,
      charts: laidOutCharts(dashboard.id, dashboard.position_json ?? {}, charts),
      details: { slug, published, filters: nativeFilters(json_metadata) },
    };
  }

  async getChart({ chartId }: ChartRef, signal: AbortSignal): Promise<BiChart | undefined> {
    const chart = await this.find('chart', chartId, chartReply, signal);
    if (!chart) return undefined;
    const { viz_type, description, params } = chart;
    const datasource = await this.datasourceOf(chart, signal);
    return {
      id: String(chart.id),
      name: chart.slice_name ?? undefined,
      details: { viz_type, description, dataset_id: datasource?.id, params },
    };
  }

  async getChartData({ chartId }: ChartRef, signal: AbortSignal): Promise<ChartData | undefined> {
    const chart = await this.find('chart', chartId, chartReply, signal);
    return chart && this.runner.run(chart, await this.datasourceOf(chart, signal), signal);
  }

  /** A dashboard's filter reads its choices from one column of a dataset. */
  async findDashboardFaults(dashboardId: string, signal: AbortSignal): Promise<string[]> {
    const dashboard = await this.find('dashboard', dashboardId, dashboardReply, signal);
    const datasets = new Map<number, z.output<typeof datasetReply> | undefined>();
    const faults: string[] = [];
    for (const filter of nativeFilters(dashboard?.json_metadata)) {
      const [{ datasetId, column } = {}] = valuesOf(filter, ['targets']).filter(isRecord);
      if (typeof datasetId !== 'number' || !isRecord(column)) continue;
      if (!datasets.has(datasetId))
        datasets.set(datasetId, await this.find('dataset', `${datasetId}`, datasetReply, signal));
      const dataset = datasets.get(datasetId);
      const reads = `the filter ${stringify(filter.name)} reads ${stringify(column.name)} from dataset ${datasetId}`;
      if (!dataset) faults.push(`${reads}, which does not exist`);
      else if (dataset.columns?.every(({ column_name }) => column_name !== column.name))
        faults.push(`${reads}, which has no such column`);
    }
    return faults;
  }

  async getDataset(datasetId: string, signal: AbortSignal): Promise<BiDataset | undefined> {
    const dataset = await this.find('dataset', datasetId, datasetReply, signal);
    return dataset && { id: datasetId, name: dataset.table_name, details: dataset };
  }

  listDashboards(query: BiListQuery, signal: AbortSignal): Promise<BiListed[]> {
    return this.list('dashboard', query, signal);
  }

  listCharts(query: BiListQuery, signal: AbortSignal): Promise<BiListed[]> {
    return this.list('chart', query, signal);
  }

  listDatasets(query: BiListQuery, signal: AbortSignal): Promise<BiListed[]> {
    return this.list('dataset', query, signal);
  }

  private list(resource: Resource, { search, limit }: BiListQuery, signal: AbortSignal): Promise<BiListed[]> {
    const column = NAME_COLUMNS[resource];
    const filters = search ? `filters:!((col:${column},opr:ct,value:${risonText(search)})),` : '';
    let page = 0;
    const nextPage = async () => {
      const q = `(${filters}order_column:${column},order_direction:asc,page:${page++},page_size:${PAGE_SIZE})`;
      const { count, result } = await this.http.json({ path: `/api/v1/${resource}/`, query: { q }, signal }, listReply);
      const items = result.map(({ id, [column]: name }) => ({
        id: `${id}`,
        name: typeof name === 'string' ? name : undefined,
      }));
      return { items, total: count };
    };
    return collectPages(`Superset's list of ${resource}s`, nextPage, limit);
  }

  private async find<T>(resource: Resource, id: string, schema: z.ZodType<T>, signal: AbortSignal) {
    if (!ID_SHAPES[resource].test(id)) return undefined;
    const found = await this.http.find({ path: urlPath`/api/v1/${resource}/${id}`, signal }, schema);
    if (found === undefined && (await this.ignoresLogin(resource, signal))) {
      throw new ValidationHookError(
        'auth',
        `Superset lists no ${resource} at all, and answers the same without a login. When the Public role may read ` +
          `${resource}s, Superset can ignore the token, so ${resource} ${id} may exist. Take that permission from Public.`,
      );
    }
    return found;
  }

  private async ignoresLogin(resource: Resource, signal: AbortSignal): Promise<boolean> {
    const seesNothing = async (anonymous: boolean): Promise<boolean> => {
      const request = { path: `/api/v1/${resource}/`, query: { q: '(page_size:1)' }, anonymous, signal };
      return (await unlessRefused(this.http.json(request, listCountReply)))?.count === 0;
    };
    return (await seesNothing(true)) && seesNothing(false);
  }

  /** Many versions give a chart's dataset only in the list. The copy in `params` is often absent or out of date. */
  private async datasourceOf(chart: SavedChart, signal: AbortSignal): Promise<Datasource | undefined> {
    const query = { q: `(filters:!((col:id,opr:eq,value:${chart.id})))` };
    const rows = chart.datasource_id
      ? [chart]
      : await unlessRefused(this.http.json({ path: '/api/v1/chart/', query, signal }, chartListReply));
    const row = rows?.find(({ id }) => id === chart.id);
    if (row?.datasource_id) return { id: row.datasource_id, type: row.datasource_type ?? 'table' };
    return readDatasource(chart.params?.datasource);
  }
}
