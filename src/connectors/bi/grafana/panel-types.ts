import { didYouMean } from '../../../support/suggest.js';
import type { Panel } from './dashboard-model.js';
import type { PanelPlugin } from './grafana-api.js';

const DECORATIVE = ['text', 'news', 'dashlist', 'alertlist', 'annolist', 'welcome', 'gettingstarted'];

/** These can show nothing without a query. Maps, canvases and plugins may. */
const NEED_QUERY = (
  'timeseries table stat gauge bargauge barchart piechart histogram heatmap trend xychart candlestick logs ' +
  'state-timeline status-history nodeGraph traces flamegraph'
).split(' ');

/** Browsers turn these into their successors as they load the dashboard. */
const MIGRATED = (
  'graph singlestat table-old heatmap-new grafana-singlestat-panel grafana-piechart-panel grafana-worldmap-panel ' +
  'natel-discrete-panel'
).split(' ');

const CORE = [...DECORATIVE, ...NEED_QUERY, 'geomap', 'canvas', 'datagrid'];

/** `plugins` is undefined when the server does not list them. */
export function isDecorative({ type = '' }: Panel, plugins: PanelPlugin[] | undefined): boolean {
  return DECORATIVE.includes(type) || plugins?.find(({ id }) => id === type)?.skipDataQuery === true;
}

export function needsQuery({ type = '' }: Panel): boolean {
  return NEED_QUERY.includes(type) || MIGRATED.includes(type);
}

/** Why a browser would show "Panel plugin not found", if it would. */
export function typeFault({ type }: Panel, plugins: PanelPlugin[] | undefined): string | undefined {
  if (!type) return 'it has no "type". Give it one, such as timeseries, barchart, stat or table';
  const installed = plugins?.flatMap(({ id, aliasIds }) => [id, ...(aliasIds ?? [])]);
  // Without the server's list, anything that is named as plugins are may be one.
  const mayExist = installed ? installed.includes(type) : CORE.includes(type) || /-(panel|app)$/.test(type);
  if (mayExist || MIGRATED.includes(type)) return undefined;
  return `Grafana has no panel type "${type}".${didYouMean(type, installed ?? CORE) || ' Use one such as timeseries, barchart, stat or table'}`;
}
