import { z } from 'zod';
import { ValidationHookError } from '../../../support/errors.js';
import type { HttpClient } from '../../http/http-client.js';
import { errorDetail, parseReply, unlessRefused, type HttpReply } from '../../http/reply.js';
import { SharedCalls } from '../../http/shared-calls.js';
import { urlPath, type Query } from '../../http/url.js';
import type { BiListed, BiListQuery } from '../bi-client.js';
import { dashboardSchema, panelSchema, type Dashboard, type Panel } from './dashboard-model.js';

/** Only these fields are read, which leaves out the address, the account and the plugin's settings. */
const dataSource = z.object({
  id: z.number().optional(),
  uid: z.string(),
  name: z.string(),
  type: z.string(),
  isDefault: z.boolean().optional(),
  database: z.string().optional(),
  jsonData: z.object({ database: z.string().optional().catch(undefined) }).nullish(),
});

export type DataSource = z.output<typeof dataSource>;

const panelPlugin = z.object({ aliasIds: z.array(z.string()).nullish(), skipDataQuery: z.boolean().nullish() });

export type PanelPlugin = z.output<typeof panelPlugin> & { id: string };

const settingsReply = z.object({
  panels: z.record(z.string(), panelPlugin).optional(),
  datasources: z.record(z.string(), dataSource.optional().catch(undefined)).optional(),
});
const dataSourcesReply = z.array(dataSource);
const dashboardReply = z.object({ dashboard: dashboardSchema });
const libraryPanelReply = z.object({ result: z.object({ model: panelSchema }) });
const searchReply = z.array(z.object({ uid: z.string(), title: z.string().optional() }));
const healthReply = z.object({ database: z.string() });

const UID = /^(?!\.\.?$)[^/]+$/;

/** The endpoints that we use. Panels are checked side by side, so they share the requests that they all need. */
export class GrafanaApi {
  private readonly listCalls: SharedCalls<DataSource[] | undefined>;
  private readonly settingsCalls: SharedCalls<z.output<typeof settingsReply> | undefined>;

  /** With `keep`, what describes the server is read only once. */
  constructor(
    readonly http: HttpClient,
    readonly keep = false,
  ) {
    this.listCalls = new SharedCalls({ keep });
    this.settingsCalls = new SharedCalls({ keep });
  }

  async dashboard(uid: string, signal: AbortSignal): Promise<Dashboard | undefined> {
    const dashboard = (await this.find('/api/dashboards/uid', uid, dashboardReply, signal))?.dashboard;
    if (dashboard?.elements === undefined || dashboard.panels.length > 0) return dashboard;
    throw new ValidationHookError('unsupported', `Grafana gave dashboard ${uid} in schema v2, which is not supported`);
  }

  /** The panel itself, or the library panel that it stands for. Undefined when the library lacks it. */
  async resolvePanel(panel: Panel, signal: AbortSignal): Promise<Panel | undefined> {
    if (!panel.libraryPanel) return panel;
    const found = await this.find('/api/library-elements', panel.libraryPanel.uid, libraryPanelReply, signal);
    if (!found) return undefined;
    const { model } = found.result;
    return { ...model, id: panel.id, repeats: model.repeat ? [...panel.repeats, model.repeat] : panel.repeats };
  }

  async search({ search, limit }: BiListQuery, signal: AbortSignal): Promise<BiListed[]> {
    const query = { type: 'dash-db', query: search, limit };
    const found = await this.http.json({ path: '/api/search', query, signal }, searchReply);
    return found.map(({ uid, title }) => ({ id: uid, name: title }));
  }

  dataSource(uid: string, signal: AbortSignal): Promise<DataSource | undefined> {
    return this.find('/api/datasources/uid', uid, dataSource, signal);
  }

  /** Undefined when the account may not list them. */
  dataSources(signal: AbortSignal): Promise<DataSource[] | undefined> {
    return this.listCalls.join('all', signal, async (shared) => {
      const listed = await unlessRefused(
        this.http.json({ path: '/api/datasources', signal: shared }, dataSourcesReply),
      );
      if (listed) return listed;
      // Those that the account may query are also among what its browser is told.
      const told = (await this.settings(shared))?.datasources;
      return told && Object.values(told).flatMap((source) => (source && source.type !== 'datasource' ? source : []));
    });
  }

  /** Undefined when the server does not list them. */
  async panelPlugins(signal: AbortSignal): Promise<PanelPlugin[] | undefined> {
    const panels = (await this.settings(signal))?.panels;
    return panels && Object.entries(panels).map(([id, plugin]) => ({ ...plugin, id }));
  }

  /** Empty when the server does not tell, as for an anonymous viewer. */
  async account(part: 'user' | 'org', signal: AbortSignal): Promise<Record<string, unknown>> {
    return (await unlessRefused(this.http.json({ path: `/api/${part}`, signal }, z.looseObject({})))) ?? {};
  }

  async query(body: unknown, signal: AbortSignal): Promise<HttpReply> {
    const request = {
      method: 'POST',
      path: '/api/ds/query',
      body,
      headers: { 'x-cache-skip': 'true' },
      safe: true,
      signal,
    } as const;
    const reply = await this.http.send({ ...request, accept: [400, 404, 500, 501] });
    // A 500 that tells nothing about the query may pass.
    const isVerdict = reply.status !== 500 || /"results"|plugin.?unavailable/i.test(reply.text);
    return isVerdict ? reply : this.http.send({ ...request, accept: [400, 404] });
  }

  /** A call to a data source's own API, which Grafana passes on. */
  resource(uid: string, path: string, query: Query, signal: AbortSignal): Promise<HttpReply> {
    const prefix = urlPath`/api/datasources/uid/${uid}/resources`;
    return this.http.send({
      path: prefix + path,
      query,
      headers: { 'x-cache-skip': 'true' },
      accept: [400, 422],
      signal,
    });
  }

  private settings(signal: AbortSignal) {
    return this.settingsCalls.join('all', signal, (shared) =>
      unlessRefused(this.http.json({ path: '/api/frontend/settings', signal: shared }, settingsReply)),
    );
  }

  private async find<T>(folder: string, uid: string, schema: z.ZodType<T>, signal: AbortSignal) {
    if (!UID.test(uid)) return undefined;
    const reply = await this.http.send({ path: folder + urlPath`/${uid}`, accept: [404], signal });
    if (reply.status !== 404) return parseReply(reply, schema);
    // Grafana says what it did not find. A bare 404 may come from a wrong URL, where the health check fails too.
    if (/dashboard|data ?source|library/i.test(errorDetail(reply).replace(folder, ''))) return undefined;
    if (await this.http.find({ path: '/api/health', signal }, healthReply)) return undefined;
    throw new ValidationHookError('bad_reply', `There is no Grafana API at ${this.http.root}. Check api_base_url.`);
  }
}
