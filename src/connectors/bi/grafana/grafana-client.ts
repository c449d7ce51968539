import { mapConcurrently } from '../../../support/concurrency.js';
import { ValidationHookError } from '../../../support/errors.js';
import type {
  BiChart,
  BiClient,
  BiDashboard,
  BiDataset,
  BiListed,
  BiListQuery,
  ChartData,
  ChartRef,
  DashboardChart,
} from '../bi-client.js';
import { failed } from '../chart-data.js';
import { isDecorative, panelsOf, type Dashboard, type Panel } from './dashboard-model.js';
import type { GrafanaApi } from './grafana-api.js';
import { runPanel } from './run-panel.js';

const LIBRARY_REQUESTS_AT_ONCE = 8;

function lostLibraryPanel({ libraryPanel }: Panel): string {
  return `it stands for library panel "${libraryPanel?.uid}", which does not exist. Create that, or remove the panel`;
}

/** Charts are panels, and datasets are data sources. */
export class GrafanaClient implements BiClient {
  constructor(private readonly api: GrafanaApi) {}

  async getDashboard(uid: string, signal: AbortSignal): Promise<BiDashboard | undefined> {
    const dashboard = await this.api.dashboard(uid, signal);
    if (!dashboard) return undefined;
    const describe = async (saved: Panel): Promise<DashboardChart> => {
      const panel = await this.api.resolvePanel(saved, signal);
      const id = String(saved.id);
      if (!panel) return { id, name: saved.title, unlinked: lostLibraryPanel(saved) };
      return { id, name: panel.title, decorative: isDecorative(panel) || undefined };
    };
    const { title, description, time, templating } = dashboard;
    const variables = templating?.list.map(({ name, type, current }) => ({ name, type, value: current?.value }));
    return {
      id: uid,
      name: title,
      charts: await mapConcurrently(panelsOf(dashboard), LIBRARY_REQUESTS_AT_ONCE, describe),
      details: { description, time, variables },
    };
  }

  async getChart(chart: ChartRef, signal: AbortSignal): Promise<BiChart | undefined> {
    const found = await this.findPanel(chart, signal);
    if (!found) return undefined;
    const panel = (await this.api.resolvePanel(found.panel, signal)) ?? found.panel;
    const { type, description, datasource, targets, transformations, fieldConfig, timeFrom } = panel;
    return {
      id: String(panel.id),
      name: panel.title,
      details: {
        type,
        description,
        datasource,
        targets,
        transformations,
        field_config: fieldConfig,
        time_from: timeFrom,
      },
    };
  }

  async getChartData(chart: ChartRef, signal: AbortSignal): Promise<ChartData | undefined> {
    const found = await this.findPanel(chart, signal);
    if (!found) return undefined;
    const panel = await this.api.resolvePanel(found.panel, signal);
    return panel ? runPanel(this.api, found.dashboard, panel, signal) : failed(lostLibraryPanel(found.panel));
  }

  async getDataset(id: string, signal: AbortSignal): Promise<BiDataset | undefined> {
    const source =
      (await this.api.dataSource(id, signal)) ??
      (await this.api.dataSources(signal))?.find((known) => known.name === id || String(known.id) === id);
    if (!source) return undefined;
    const { uid, name, type, isDefault, database, jsonData } = source;
    return { id: uid, name, details: { type, is_default: isDefault, database: jsonData?.database ?? database } };
  }

  listDashboards(query: BiListQuery, signal: AbortSignal): Promise<BiListed[]> {
    return this.api.search(query, signal);
  }

  async listDatasets({ search = '', limit }: BiListQuery, signal: AbortSignal): Promise<BiListed[]> {
    const sources = await this.api.dataSources(signal);
    if (!sources)
      throw new ValidationHookError('auth', 'Grafana did not list its data sources. Grant datasources:read.');
    const matching = sources.filter(({ name }) => name.toLowerCase().includes(search.toLowerCase()));
    return matching.slice(0, limit).map(({ uid, name }) => ({ id: uid, name }));
  }

  private async findPanel(
    { chartId, dashboardId }: ChartRef,
    signal: AbortSignal,
  ): Promise<{ dashboard: Dashboard; panel: Panel } | undefined> {
    if (dashboardId === undefined) {
      throw new ValidationHookError(
        'usage',
        `Grafana numbers panels within each dashboard, so chart ${chartId} needs a dashboard_id`,
      );
    }
    const dashboard = await this.api.dashboard(dashboardId, signal);
    const panel = dashboard && panelsOf(dashboard).find(({ id }) => [`${id}`, `panel-${id}`].includes(chartId));
    return panel && { dashboard, panel };
  }
}
