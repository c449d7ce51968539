import type { DashboardChart } from '../../connectors/bi/bi-client.js';
import { biReader } from '../../connectors/bi/bi-reader.js';
import { errorCheck, toCheck, type Check, type CheckHead, type Finding } from '../../report/check.js';
import { mapConcurrently } from '../../support/concurrency.js';
import { messageOf } from '../../support/errors.js';
import type { ChartTarget, DashboardTarget } from '../../targets/target.js';
import type { BoundRule, RuleContext, TargetRuleFamily } from '../family.js';
import { aboutChart, dataCheck, linkFinding, sentence } from './chart-checks.js';
import type { BiRule } from './schemas.js';

export { biRuleSchemas, type BiRule } from './schemas.js';

type Subject = DashboardTarget | ChartTarget;

async function chartsOf(target: Subject, context: RuleContext): Promise<DashboardChart[] | undefined> {
  if (target.type === 'chart') return [{ id: target.chartId, name: target.chartName }];
  const dashboard = await (await biReader(target.platform, context)).getDashboard(target.dashboardId);
  return dashboard?.charts.filter(({ decorative }) => !decorative);
}

async function dashboardFaults(head: CheckHead, target: DashboardTarget, context: RuleContext): Promise<Check[]> {
  try {
    const faults = await (await biReader(target.platform, context)).findDashboardFaults(target.dashboardId);
    return faults.map((fault) => toCheck(head, { status: 'failed', message: sentence(`On this dashboard ${fault}`) }));
  } catch (error) {
    return [errorCheck(head, error, context.signal)];
  }
}

/** A chart that was not run blocks nothing by itself, so the report has to say how much was looked at. */
function coverage(head: CheckHead, target: Subject, checks: Check[], context: RuleContext): Check[] {
  const skipped = checks.filter(({ status }) => status === 'skipped');
  const why = skipped[0]?.message;
  if (why === undefined) return [];
  const observed = { chart_count: checks.length, charts_run: checks.length - skipped.length };
  if (target.type === 'dashboard' && observed.charts_run === 0) {
    const message = `No chart of the dashboard could be run, so nothing shows that it works. ${why}`;
    return [toCheck(head, { status: 'error', message, observed })];
  }
  const share = `Only ${observed.charts_run} of the ${checks.length} charts of dashboard ${target.dashboardId} could be run.`;
  context.warn(target.type === 'dashboard' ? `${share} ${why}` : why);
  return [];
}

async function evaluateRule(
  bound: BoundRule<BiRule>,
  linksAreEnforced: boolean,
  target: Subject,
  context: RuleContext,
): Promise<Check[]> {
  const { rule } = bound;
  const head: CheckHead = { ...bound, target };
  // A fault of the layout is reported once, by charts_linked, where that rule is there to block on it.
  const layoutCheck = (finding: Finding): Check =>
    toCheck(head, rule.type === 'charts_run' && linksAreEnforced ? { ...finding, status: 'skipped' } : finding);

  let charts: DashboardChart[] | undefined;
  try {
    charts = await chartsOf(target, context);
  } catch (error) {
    return [errorCheck(head, error, context.signal)];
  }
  if (!charts?.length) {
    const message = charts ? 'The dashboard has no chart. Add its charts to it.' : 'The dashboard was not found.';
    return [layoutCheck({ status: 'failed', message, observed: { chart_count: 0 } })];
  }

  if (rule.type === 'charts_linked') return charts.map((chart) => layoutCheck(linkFinding(chart)));

  const checks = await mapConcurrently(charts, context.settings.concurrency, async (chart) => {
    if (chart.unlinked) return layoutCheck(linkFinding(chart));
    try {
      const reader = await biReader(target.platform, context);
      return dataCheck(
        head,
        rule,
        chart,
        await reader.getChartData({ chartId: chart.id, dashboardId: target.dashboardId }),
      );
    } catch (error) {
      context.signal.throwIfAborted();
      return toCheck(head, aboutChart(chart, 'error', `could not be checked: ${messageOf(error)}`));
    }
  });
  const linked = checks.filter((_, index) => !charts[index]?.unlinked);
  const faults = target.type === 'dashboard' ? await dashboardFaults(head, target, context) : [];
  return [...checks, ...faults, ...coverage(head, target, linked, context)];
}

export const biRules: TargetRuleFamily<BiRule> = {
  scope: 'target',
  defaultName: ({ type }) => type,
  appliesTo: ({ type }, { target }) =>
    target.type === 'dashboard' || (target.type === 'chart' && type === 'charts_run'),
  async evaluate(rules, { target }, context) {
    if (target.type !== 'dashboard' && target.type !== 'chart') return [];
    const enforced = rules.some(({ rule, severity }) => rule.type === 'charts_linked' && severity === 'blocking');
    return (await Promise.all(rules.map((bound) => evaluateRule(bound, enforced, target, context)))).flat();
  },
};
