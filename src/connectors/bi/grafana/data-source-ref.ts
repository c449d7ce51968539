import { ValidationHookError } from '../../../support/errors.js';
import type { Panel, PanelTarget, SourceRef } from './dashboard-model.js';
import type { DataSource } from './grafana-api.js';
import { NotRunnable } from './not-runnable.js';
import { isSamePlugin } from './source-types.js';
import { withRegex, type Option } from './variable-options.js';

export const EXPRESSION = { uid: '__expr__', type: '__expr__' };
const SOURCES_NAMED = 10;

export function isExpression({ datasource }: PanelTarget): boolean {
  return datasource?.type === EXPRESSION.type || datasource?.uid === EXPRESSION.uid || datasource?.uid === '-100';
}

/** A panel's data source overrides those of its queries, unless it is Mixed or unset. */
export function refOf(panel: Panel, target: PanelTarget): SourceRef {
  const { uid } = panel.datasource ?? {};
  if (uid && uid !== '-- Mixed --') return panel.datasource!;
  return target.datasource ?? (uid ? {} : (panel.datasource ?? {}));
}

/** What a data source variable offers, in a browser's order. */
export function sourceOptions(
  sources: DataSource[],
  type: string,
  regex: string | undefined,
  wantsDefault: boolean,
): Option[] {
  const ofType = sources
    .filter((source) => isSamePlugin(source.type, type))
    .sort((a, b) => (a.name.toLowerCase() < b.name.toLowerCase() ? -1 : 1));
  const matching = regex
    ? withRegex(regex, (pattern) => ofType.filter(({ name }) => name.search(pattern) >= 0))
    : ofType;
  if (matching.length === 0) {
    throw new NotRunnable(
      'failed',
      `Grafana has no data source of type "${type}"${regex ? ` whose name matches ${regex}` : ''}`,
    );
  }
  return matching.map(({ name, uid, isDefault }) => ({
    text: name,
    value: wantsDefault && isDefault ? 'default' : uid,
  }));
}

/** `sources` is undefined when the account may not list them. */
export function findSource({ uid, type }: SourceRef, sources: DataSource[] | undefined): SourceRef {
  if (uid === 'grafana' || uid === '-- Grafana --') {
    throw new NotRunnable('unsupported', "it uses Grafana's built-in data source, which runs in the browser");
  }
  const isNamed = Boolean(uid) && uid !== 'default';
  if (!sources) {
    if (isNamed && type) return { uid, type };
    throw new ValidationHookError(
      'auth',
      "The panel does not give its data source's uid and type, and Grafana did not list them. Grant datasources:read.",
    );
  }
  const candidates = sources.filter((source) => !type || isSamePlugin(source.type, type));
  const found = isNamed
    ? (sources.find((source) => source.uid === uid) ?? sources.find((source) => source.name === uid))
    : (candidates.find((source) => source.isDefault) ?? (type ? candidates[0] : undefined));
  if (found) return { uid: found.uid, type: found.type };
  if (!isNamed)
    throw new NotRunnable(
      'failed',
      `it names no data source, and Grafana has no ${type ?? 'default'} one. Give it a uid`,
    );
  const known = (candidates.length > 0 ? candidates : sources)
    .slice(0, SOURCES_NAMED)
    .map((source) => `"${source.uid}"`);
  throw new NotRunnable(
    'failed',
    `its data source does not exist ("${uid}"). Use the uid of one that does: ${known.join(', ') || 'there is none'}`,
  );
}
