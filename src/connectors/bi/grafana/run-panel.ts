import type { ChartData, ChartResult } from '../bi-client.js';
import { KEPT_ROWS } from '../chart-data.js';
import { panelsOf, type Panel, type PanelTarget } from './dashboard-model.js';
import { isExpression, refOf } from './data-source-ref.js';
import { NotRunnable, orNotRunnable } from './not-runnable.js';
import { panelRequest } from './panel-request.js';
import { isDecorative, needsQuery, typeFault } from './panel-types.js';
import { runQueries, type Frame } from './query-results.js';
import type { DashboardVariables } from './variables.js';

/** These draw numbers, so a time or a label beside a NULL is nothing to see. */
const DRAWS_NUMBERS =
  /^(timeseries|graph|barchart|piechart|gauge|bargauge|histogram|heatmap|trend|xychart|candlestick)$/;

interface PanelRun {
  variables: DashboardVariables;
  hints: Set<string>;
  signal: AbortSignal;
}

export function lostLibraryPanel({ libraryPanel }: Panel): string {
  return `it stands for library panel "${libraryPanel?.uid}", which does not exist. Create that, or remove the panel`;
}

/** Frames hold their values column by column, and an empty result can still have a frame. */
function toResult({ refId, columns }: Frame, { type = '' }: Panel): ChartResult {
  const rowCount = columns.reduce((most, { values }) => Math.max(most, values.length), 0);
  const numbers = DRAWS_NUMBERS.test(type) ? columns.filter((column) => column.type === 'number') : [];
  const drawn = numbers.length > 0 ? numbers : columns.filter((column) => column.type !== 'time');
  return {
    name: refId,
    columns: columns.map(({ name, labels }) => (labels ? `${name} ${JSON.stringify(labels)}` : name)),
    rows: Array.from({ length: Math.min(rowCount, KEPT_ROWS) }, (_, row) =>
      columns.map(({ values }) => values[row] ?? null),
    ),
    rowCount,
    onlyNull: drawn.length > 0 && drawn.every(({ values }) => values.every((value) => value === null)),
  };
}

/** `askers` are the panels that wait for these results. */
async function reusedFrames({ panelId }: PanelTarget, askers: number[], run: PanelRun): Promise<Frame[]> {
  const { variables, signal } = run;
  const shows = `it shows the results of panel ${String(panelId)}`;
  const saved = panelsOf(variables.dashboard).find(({ id }) => id === Number(panelId));
  if (!saved) throw new NotRunnable('failed', `${shows}, which is not on the dashboard`);
  if (askers.includes(saved.id)) throw new NotRunnable('failed', `${shows}, which has no query of its own`);
  const frames = await orNotRunnable(async () => {
    const panel = await variables.api.resolvePanel(saved, signal);
    if (!panel) throw new NotRunnable('failed', lostLibraryPanel(saved));
    return framesOf(panel, askers, run);
  });
  if (frames instanceof NotRunnable) throw new NotRunnable(frames.data.state, `${shows}: ${frames.message}`);
  return frames;
}

async function framesOf(panel: Panel, askers: number[], run: PanelRun): Promise<Frame[]> {
  const { variables, hints, signal } = run;
  if (panel.targets.every(({ hide }) => hide)) {
    const reason = panel.targets.length > 0 ? 'all of its queries are hidden' : 'it has no query in "targets"';
    throw new NotRunnable(needsQuery(panel) || askers.length > 0 ? 'failed' : 'unsupported', reason);
  }
  const reuses = (target: PanelTarget): boolean =>
    !isExpression(target) && refOf(panel, target).uid === '-- Dashboard --';
  const own = { ...panel, targets: panel.targets.filter((target) => !reuses(target)) };
  const frames: Frame[][] = [];
  if (own.targets.some(({ hide }) => !hide)) {
    const { range, queries } = await panelRequest(variables, own, hints, signal);
    frames.push(await runQueries(variables.api, range, queries, signal));
  }
  for (const target of panel.targets.filter((each) => reuses(each) && !each.hide)) {
    frames.push(await reusedFrames(target, [...askers, panel.id], run));
  }
  return frames.flat();
}

export async function runPanel(variables: DashboardVariables, panel: Panel, signal: AbortSignal): Promise<ChartData> {
  const plugins = await variables.api.panelPlugins(signal);
  const fault = typeFault(panel, plugins);
  if (fault) return { state: 'failed', reason: fault };
  if (isDecorative(panel, plugins)) return { state: 'unsupported', reason: `a ${panel.type} panel runs no query` };

  const hints = new Set<string>();
  const frames = await orNotRunnable(() => framesOf(panel, [], { variables, hints, signal }));
  if (frames instanceof NotRunnable)
    return { ...frames.data, reason: [frames.message, ...hints].join('. ').replaceAll('.. ', '. ') };

  const results = frames.map((frame) => toResult(frame, panel));
  const notes = results.every(({ rowCount, onlyNull }) => rowCount === 0 || onlyNull) ? [...hints] : [];
  if (panel.repeats.length > 0) notes.push('Only the first repetition of the panel was run.');
  if (panel.transformations?.length)
    notes.push("The panel's transformations run in the browser, and were not applied.");
  return { state: 'ran', results, note: notes.join(' ') || undefined };
}
