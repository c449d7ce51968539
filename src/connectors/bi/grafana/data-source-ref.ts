import { ValidationHookError } from '../../../support/errors.js';
import type { Panel, PanelTarget, SourceRef } from './dashboard-model.js';
import type { DataSource } from './grafana-api.js';
import { NotRunnable } from './not-runnable.js';
import type { Scope } from './variables.js';

const EXPRESSION = '__expr__';
const VARIABLE = /^\$\{?(\w+)(?::\w+)?\}?$/;

export function isExpression({ datasource }: PanelTarget): boolean {
  return datasource?.type === EXPRESSION || datasource?.uid === EXPRESSION || datasource?.uid === '-100';
}

/** A panel's data source overrides those of its queries, unless it is Mixed or unset. */
export function refOf(panel: Panel, target: PanelTarget): SourceRef {
  const { uid } = panel.datasource ?? {};
  if (uid && uid !== '-- Mixed --') return panel.datasource!;
  return target.datasource ?? (uid ? {} : (panel.datasource ?? {}));
}

function fromVariable(name: string, ref: SourceRef, scope: Scope): SourceRef {
  const variable = scope.variables.find((known) => known.name === name);
  if (!variable) {
    throw new NotRunnable(
      'failed',
      `its data source is the placeholder ${ref.uid}, and the dashboard has no such variable. ` +
        "Only Grafana's import dialog fills placeholders in; use the data source's uid",
    );
  }
  const [saved] = [variable.current?.value ?? []].flat();
  if (variable.type === 'datasource') return { uid: saved === '$__all' ? undefined : saved, type: variable.query };
  const uid = saved || (variable.type === 'query' ? undefined : variable.query);
  if (!uid)
    throw new NotRunnable('unsupported', `the variable $${name} has no saved value; only a browser can work it out`);
  return { uid, type: ref.type };
}

/** The uid that the query API needs. `sources` is undefined when the account may not list them. */
export function resolveSource(written: SourceRef, scope: Scope, sources: DataSource[] | undefined): SourceRef {
  const name = VARIABLE.exec(written.uid ?? '')?.[1];
  const { uid, type } = name === undefined ? written : fromVariable(name, written, scope);
  if (uid === 'grafana' || uid === '-- Grafana --') {
    throw new NotRunnable('unsupported', "it uses Grafana's built-in data source, which runs in the browser");
  }
  if (uid && uid !== 'default') {
    const found = sources?.find((source) => source.uid === uid) ?? sources?.find((source) => source.name === uid);
    if (found) return { uid: found.uid, type: found.type };
    if (sources || type) return { uid, type };
  }
  if (!sources) {
    throw new ValidationHookError(
      'auth',
      "The panel does not give its data source's uid and type, and Grafana did not list them. Grant datasources:read.",
    );
  }
  const candidates = type ? sources.filter((source) => source.type === type) : sources;
  const chosen = candidates.find((source) => source.isDefault) ?? (type ? candidates[0] : undefined);
  if (chosen) return { uid: chosen.uid, type: chosen.type };
  throw new NotRunnable(
    'failed',
    `it names no data source, and Grafana has no ${type ?? 'default'} one. Give it a uid`,
  );
}
