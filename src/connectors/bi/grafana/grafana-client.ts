import { mapConcurrently } from '../../../support/concurrency.js';
import { ValidationHookError } from '../../../support/errors.js';
import { SharedCalls } from '../../http/shared-calls.js';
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
import { panelsOf, type Panel } from './dashboard-model.js';
import { GrafanaApi } from './grafana-api.js';
import { isDecorative } from './panel-types.js';
import { lostLibraryPanel, runPanel } from './run-panel.js';
import { DashboardVariables } from './variables.js';

const LIBRARY_REQUESTS_AT_ONCE = 8;

/** Charts are panels, and datasets are data sources. */
export class GrafanaClient implements BiClient {
  private readonly pageCalls: SharedCalls<DashboardVariables | undefined>;

  constructor(private readonly api: GrafanaApi) {
    this.pageCalls = new SharedCalls({ keep: api.keep });
  }

  forOneValidation(): BiClient {
    return new GrafanaClient(new GrafanaApi(this.api.http, true));
  }

  async getDashboard(uid: string, signal: AbortSignal): Promise<BiDashboard | undefined> {
    const dashboard = (await this.load(uid, signal))?.dashboard;
    if (!dashboard) return undefined;
    const plugins = await this.api.panelPlugins(signal);
    const describe = async (saved: Panel): Promise<DashboardChart> => {
      const panel = await this.api.resolvePanel(saved, signal);
      const id = String(saved.id);
      if (!panel) return { id, name: saved.title, unlinked: lostLibraryPanel(saved) };
      return { id, name: panel.title, decorative: isDecorative(panel, plugins) || undefined };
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
    return panel ? runPanel(found.variables, panel, signal) : failed(lostLibraryPanel(found.panel));
  }

  async findDashboardFaults(uid: string, signal: AbortSignal): Promise<string[]> {
    return (await this.load(uid, signal))?.faults(signal) ?? [];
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

  private load(uid: string, signal: AbortSignal): Promise<DashboardVariables | undefined> {
    return this.pageCalls.join(uid, signal, async (shared) => {
      const dashboard = await this.api.dashboard(uid, shared);
      return dashboard && new DashboardVariables(this.api, dashboard);
    });
  }

  private async findPanel(
    { chartId, dashboardId }: ChartRef,
    signal: AbortSignal,
  ): Promise<{ variables: DashboardVariables; panel: Panel } | undefined> {
    if (dashboardId === undefined) {
      throw new ValidationHookError(
        'usage',
        `Grafana numbers panels within each dashboard, so chart ${chartId} needs a dashboard_id`,
      );
    }
    const variables = await this.load(dashboardId, signal);
    const panel =
      variables && panelsOf(variables.dashboard).find(({ id }) => [`${id}`, `panel-${id}`].includes(chartId));
    return panel && { variables, panel };
  }
}
