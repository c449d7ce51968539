import type { BiChart } from '../connectors/bi/bi-client.js';
import { biReader, type BiReader } from '../connectors/bi/bi-reader.js';
import type { CheckContext } from '../connectors/services.js';
import { builtin, runCheck, type Check, type Finding } from '../report/check.js';
import { mapConcurrently } from '../support/concurrency.js';
import { withoutUndefined } from '../support/objects.js';
import type { BiTarget, ChartTarget } from '../targets/target.js';

const LISTED_CHARTS = 20;

function existence(found: { id: string; name?: string | undefined } | undefined, what: string): Finding {
  if (found) return { status: 'passed', observed: withoutUndefined({ id: found.id, name: found.name }) };
  return {
    status: 'failed',
    message: `${what} was not found. Create it, or report its real id. If it exists, the validating account may not see it.`,
  };
}

async function placement(reader: BiReader, chart: BiChart, dashboardId: string): Promise<Finding> {
  const dashboard = await reader.getDashboard(dashboardId);
  if (!dashboard) return existence(undefined, `Dashboard ${dashboardId}, which chart ${chart.id} should be on,`);
  const tile = dashboard.charts.find(({ id }) => id === chart.id);
  if (tile && !tile.unlinked) return { status: 'passed' };
  const linked = dashboard.charts.filter(({ unlinked }) => !unlinked).map(({ id }) => id);
  return {
    status: 'failed',
    message: `Chart ${chart.id} is not on dashboard ${dashboardId}${tile ? `: ${tile.unlinked}.` : '. Add it there.'}`,
    observed: { chart_count: linked.length, chart_ids: linked.slice(0, LISTED_CHARTS) },
  };
}

async function checkChart(target: ChartTarget, context: CheckContext): Promise<Check[]> {
  const { platform, chartId, dashboardId } = target;
  let found: BiChart | undefined;
  const exists = await runCheck(builtin('chart_exists', target), context.signal, async () => {
    found = await (await biReader(platform, context)).getChart(target);
    return existence(found, `Chart ${chartId}`);
  });
  const chart = found;
  if (chart === undefined || dashboardId === undefined) return [exists];
  const placed = await runCheck(builtin('chart_on_dashboard', target), context.signal, async () =>
    placement(await biReader(platform, context), chart, dashboardId),
  );
  return [exists, placed];
}

async function checkTarget(target: BiTarget, context: CheckContext): Promise<Check[]> {
  if (target.type === 'chart') return checkChart(target, context);
  const exists = await runCheck(builtin(`${target.type}_exists`, target), context.signal, async () => {
    const reader = await biReader(target.platform, context);
    return target.type === 'dashboard'
      ? existence(await reader.getDashboard(target.dashboardId), `Dashboard ${target.dashboardId}`)
      : existence(await reader.getDataset(target.datasetId), `Dataset ${target.datasetId}`);
  });
  return [exists];
}

/** Layer A: dashboards, charts and datasets exist, and a chart reported on a dashboard is on it. */
export async function checkBiTargets(targets: readonly BiTarget[], context: CheckContext): Promise<Check[]> {
  const checks = await mapConcurrently(targets, context.settings.concurrency, (target) => checkTarget(target, context));
  return checks.flat();
}
