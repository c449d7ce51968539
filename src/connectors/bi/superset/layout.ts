import { isRecord, ownValue } from '../../../support/objects.js';
import type { DashboardChart } from '../bi-client.js';

type Layout = Record<string, unknown>;

const ROOT = 'ROOT_ID';
const SHAPE = `"children" must lead from ${ROOT} to GRID_ID, to a ROW, and to each CHART`;

function nodeOf(layout: Layout, id: unknown): Record<string, unknown> | undefined {
  const node = typeof id === 'string' ? ownValue(layout, id) : undefined;
  return isRecord(node) ? node : undefined;
}

function childrenOf(layout: Layout, id: unknown): unknown[] {
  const children = nodeOf(layout, id)?.children;
  return Array.isArray(children) ? children : [];
}

/** What makes the page throw as it loads. For an empty layout, browsers make up their own. */
function loadFault(layout: Layout): string | undefined {
  if (Object.keys(layout).length === 0) return undefined;
  if (!nodeOf(layout, ROOT)) return `has no ${ROOT}`;
  const [first] = childrenOf(layout, ROOT);
  const parent = nodeOf(layout, first)?.type === 'TABS' ? first : ROOT;
  if (!nodeOf(layout, childrenOf(layout, parent)[0])) return `has no node for the first child of ${String(parent)}`;
  const broken = Object.entries(layout).find(
    ([, node]) => node === null || (isRecord(node) && node.type === 'CHART' && !isRecord(node.meta)),
  );
  return broken && `has no "meta" in ${broken[0]}`;
}

function tilesOf(layout: Layout, keys: Iterable<unknown>): Map<string, DashboardChart> {
  const tiles = new Map<string, DashboardChart>();
  for (const key of keys) {
    const node = nodeOf(layout, key);
    if (node?.type !== 'CHART') continue;
    const { chartId, sliceName } = isRecord(node.meta) ? node.meta : {};
    const id = String(typeof chartId === 'number' || typeof chartId === 'string' ? chartId : key);
    tiles.set(id, { id, name: typeof sliceName === 'string' ? sliceName : undefined });
  }
  return tiles;
}

/** A dashboard's charts as a browser lays them out. It adds a tile for a linked chart that the layout does not mention. */
export function laidOutCharts(dashboardId: number, layout: Layout, linked: DashboardChart[]): DashboardChart[] {
  const reached = new Set<unknown>([ROOT]);
  for (const id of reached) for (const child of childrenOf(layout, id)) reached.add(child);
  const [drawn, mentioned] = [tilesOf(layout, reached), tilesOf(layout, Object.keys(layout))];

  const placeholder =
    "it is in the layout (position_json) but not among the dashboard's charts, so its tile is a placeholder. " +
    `Add ${dashboardId} to the chart's "dashboards", or remove the tile`;
  const charts = new Map(
    [...drawn].map(([id, tile]): [string, DashboardChart] => [id, { ...tile, unlinked: placeholder }]),
  );
  const fault = loadFault(layout);
  for (const chart of linked) {
    const isLost = mentioned.has(chart.id) && !drawn.has(chart.id);
    const why = fault
      ? `the dashboard's page cannot load, as its layout (position_json) ${fault}`
      : isLost && 'its tile in the layout (position_json) is never drawn';
    charts.set(chart.id, why ? { ...chart, unlinked: `${why}. ${SHAPE}` } : chart);
  }
  return [...charts.values()];
}
