import type { CheckContext } from '../services.js';
import type { BiClient, BiDashboard, ChartData, ChartRef } from './bi-client.js';
import { BoundedBiClient } from './bounded-client.js';

function remembered<K, V>(
  memory: { get(key: K): V | undefined; set(key: K, value: V): unknown },
  key: K,
  make: () => V,
): V {
  const value = memory.get(key) ?? make();
  memory.set(key, value);
  return value;
}

/** Reads one BI server for one validation: each dashboard is fetched, and each chart run, at most once. */
export class BiReader extends BoundedBiClient {
  private readonly dashboards = new Map<string, Promise<BiDashboard | undefined>>();
  private readonly runs = new Map<string, Promise<ChartData | undefined>>();
  private readonly queue: (() => void)[] = [];
  private readonly globalChartIds: boolean;
  private freeSlots: number;

  constructor(client: BiClient, platform: string, context: CheckContext) {
    super(client.forOneValidation?.() ?? client, platform, context);
    this.globalChartIds = client.globalChartIds === true;
    this.freeSlots = context.settings.concurrency;
  }

  override getDashboard(id: string): Promise<BiDashboard | undefined> {
    return remembered(this.dashboards, id, () => super.getDashboard(id));
  }

  override getChartData(chart: ChartRef): Promise<ChartData | undefined> {
    const key = JSON.stringify([chart.chartId, this.globalChartIds ? undefined : chart.dashboardId]);
    return remembered(this.runs, key, () => this.inTurn(() => super.getChartData(chart)));
  }

  /** Dashboards are checked side by side, so the cap on queries under way has to span them. */
  private async inTurn<T>(work: () => Promise<T>): Promise<T> {
    if (this.freeSlots > 0) this.freeSlots--;
    else await new Promise<void>((resolve) => this.queue.push(resolve));
    try {
      return await work();
    } finally {
      const next = this.queue.shift();
      if (next) next();
      else this.freeSlots++;
    }
  }
}

const readers = new WeakMap<CheckContext, Map<BiClient, BiReader>>();

/** The reader of a platform for the validation that `context` belongs to. */
export async function biReader(platform: string, context: CheckContext): Promise<BiReader> {
  const client = await context.services.bi(platform);
  const ofValidation = remembered(readers, context, () => new Map<BiClient, BiReader>());
  return remembered(ofValidation, client, () => new BiReader(client, platform, context));
}
