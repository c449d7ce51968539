import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';

export interface Chart {
  name: string;
  metric: string;
  dashboards: number[];
}

export interface SupersetStandIn {
  url: string;
  charts: Map<number, Chart>;
  /** The ids of the charts in the layout of dashboard 1. */
  layout: number[];
  close(): void;
}

const ORDERS = [
  { region: 'EU', revenue: 30, count: 2 },
  { region: 'US', revenue: 5, count: 1 },
];

/** Just enough of Superset's API for the example to run offline: one dashboard, and pie charts of one dataset. */
export async function startSuperset(): Promise<SupersetStandIn> {
  const charts = new Map<number, Chart>();
  const layout: number[] = [];

  function answer(path: string, body: unknown): [number, object] {
    if (path === '/security/login') return [200, { access_token: 'example-token' }];
    if (path === '/dashboard/1') {
      const tiles = Object.fromEntries(layout.map((id) => [`CHART-${id}`, { type: 'CHART', meta: { chartId: id } }]));
      const frame = {
        ROOT_ID: { type: 'ROOT', children: ['GRID_ID'] },
        GRID_ID: { type: 'GRID', children: ['ROW-1'] },
        'ROW-1': { type: 'ROW', children: Object.keys(tiles) },
      };
      const position = JSON.stringify({ ...frame, ...tiles });
      return [200, { result: { id: 1, dashboard_title: 'Sales', position_json: position } }];
    }
    if (path === '/dashboard/1/charts') {
      const linked = [...charts].filter(([, chart]) => chart.dashboards.includes(1));
      return [200, { result: linked.map(([id, chart]) => ({ id, slice_name: chart.name })) }];
    }
    if (path === '/chart/data') {
      const metric = (body as { queries: [{ metrics: [string] }] }).queries[0].metrics[0];
      if (metric !== 'revenue' && metric !== 'count') return [400, { message: `Metric '${metric}' does not exist` }];
      return [200, { result: [{ status: 'success', colnames: ['region', metric], data: ORDERS }] }];
    }
    const id = Number(/^\/chart\/(\d+)$/.exec(path)?.[1]);
    const chart = charts.get(id);
    if (!chart) return [404, { message: 'Not found' }];
    const params = JSON.stringify({ groupby: ['region'], metric: chart.metric });
    return [
      200,
      { result: { id, slice_name: chart.name, viz_type: 'pie', datasource_id: 1, params, query_context: null } },
    ];
  }

  const server = createServer(async (request, response) => {
    const body = request.method === 'POST' ? await json(request) : undefined;
    const [status, reply] = answer(request.url!.replace(/^\/api\/v1|\?.*/g, ''), body);
    response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(reply));
  });
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  const close = (): void => server.close().closeAllConnections();
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`, charts, layout, close };
}
