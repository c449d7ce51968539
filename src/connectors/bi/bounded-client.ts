import { z } from 'zod';
import { withDeadline } from '../../support/deadline.js';
import { ValidationHookError } from '../../support/errors.js';
import type { Json } from '../../support/objects.js';
import { text } from '../../support/schema.js';
import type { CheckContext } from '../services.js';
import type {
  BiChart,
  BiClient,
  BiDashboard,
  BiDataset,
  BiListed,
  BiListQuery,
  ChartData,
  ChartRef,
} from './bi-client.js';

/** One call may log in, look something up and run a query, each under the time-out for a request. */
const REQUESTS_PER_CALL = 4;

const words = z
  .string()
  .nullish()
  .transform((value) => value ?? undefined);
const resource = z.object({ id: text, name: words, details: z.record(z.string(), z.unknown()).optional() });
const dashboard = resource.extend({
  charts: z.array(z.object({ id: text, name: words, unlinked: words, decorative: z.boolean().optional() })),
});
const listing = z.array(z.object({ id: text, name: words }));
const result = z.object({
  name: words,
  columns: z.array(z.string()),
  rows: z.array(z.custom<Json[]>(Array.isArray)),
  rowCount: z.number().min(0),
  onlyNull: z.boolean().optional(),
});
const chartData = z.discriminatedUnion('state', [
  z.object({ state: z.literal('ran'), results: z.array(result), note: words, warning: words }),
  z.object({ state: z.enum(['failed', 'unsupported']), reason: z.string() }),
]);

/** A client as checks use it. It may be a user's own, so every call has a deadline and every answer is checked. */
export class BoundedBiClient {
  constructor(
    private readonly client: BiClient,
    private readonly platform: string,
    private readonly context: CheckContext,
  ) {}

  getDashboard(id: string): Promise<BiDashboard | undefined> {
    return this.call('getDashboard', dashboard, (signal) => this.client.getDashboard(id, signal));
  }

  getChart({ chartId, dashboardId }: ChartRef): Promise<BiChart | undefined> {
    return this.call('getChart', resource, (signal) => this.client.getChart({ chartId, dashboardId }, signal));
  }

  getChartData({ chartId, dashboardId }: ChartRef): Promise<ChartData | undefined> {
    return this.call('getChartData', chartData, (signal) => this.client.getChartData({ chartId, dashboardId }, signal));
  }

  getDataset(id: string): Promise<BiDataset | undefined> {
    return this.call('getDataset', resource, (signal) => this.client.getDataset(id, signal));
  }

  async findDashboardFaults(id: string): Promise<string[]> {
    const find = async (signal: AbortSignal) => this.client.findDashboardFaults?.(id, signal);
    return (await this.call('findDashboardFaults', z.array(z.string()), find)) ?? [];
  }

  /** Undefined when the platform has no such list. */
  async list(
    method: 'listDashboards' | 'listCharts' | 'listDatasets',
    query: BiListQuery,
  ): Promise<BiListed[] | undefined> {
    const listed = await this.call(method, listing, async (signal) => this.client[method]?.(query, signal));
    return listed?.slice(0, query.limit);
  }

  private async call<T>(
    method: string,
    schema: z.ZodType<T>,
    work: (signal: AbortSignal) => Promise<unknown>,
  ): Promise<T | undefined> {
    const what = `${method} on ${this.platform}`;
    const timeoutMs = this.context.settings.httpTimeoutSeconds * 1000 * REQUESTS_PER_CALL;
    const answer = await withDeadline(what, { signal: this.context.signal, timeoutMs }, work);
    if (answer == null) return undefined;
    const parsed = schema.safeParse(answer);
    if (parsed.success) return parsed.data;
    const issue = parsed.error.issues[0];
    const where = issue?.path.join('.') || 'the value';
    throw new ValidationHookError(
      'bad_reply',
      `${what} does not fit the BiClient interface (${where}: ${issue?.message})`,
    );
  }
}
