import { snakeKeys } from '../support/casing.js';
import type { TableTarget, Target } from './target.js';

/** Equal for two reports of one deliverable that spell its name alike. */
export function targetKey(target: Target): string {
  return JSON.stringify([target.type, ...identifyingFields(target)]);
}

/** The same for a transfer and its destination, which are one deliverable. */
export function deliverableKey(target: Target): string {
  return targetKey(target.type === 'transfer' ? target.target : target);
}

function identifyingFields(target: Target): (string | undefined)[] {
  switch (target.type) {
    case 'table':
      return [target.datasource, target.catalog, target.database, target.schema, target.table];
    case 'transfer':
      return [target.source.name, ...identifyingFields(target.target)];
    case 'dashboard':
      return [target.platform.toLowerCase(), target.dashboardId];
    case 'chart':
      // Grafana numbers panels within each dashboard, so the dashboard is part of a chart's name.
      return [target.platform.toLowerCase(), target.chartId, target.dashboardId];
    case 'dataset':
      return [target.platform.toLowerCase(), target.datasetId];
    case 'scheduler_job':
      return [target.platform.toLowerCase(), target.jobId];
  }
}

export function qualifiedName(name: Pick<TableTarget, 'table' | 'schema' | 'database' | 'catalog'>): string {
  // MySQL has one level, which a table carries under both names.
  const database = name.database === name.schema ? undefined : name.database;
  return [name.catalog, database, name.schema, name.table].filter(Boolean).join('.');
}

function idAndName(id: string, name: string | undefined): string {
  return name === undefined || name === id ? id : `${id} "${name}"`;
}

/** How reports and prompts name a target. It holds users' text, so escape it for where it goes. */
export function targetLabel(target: Target): string {
  const place = (table: TableTarget): string =>
    qualifiedName(table) + (table.datasource ? ` (${table.datasource})` : '');
  switch (target.type) {
    case 'table':
      return `table ${place(target)}`;
    case 'transfer':
      return `transfer from ${target.source.name} to ${place(target.target)}`;
    case 'dashboard':
      return `dashboard ${idAndName(target.dashboardId, target.dashboardName)} (${target.platform})`;
    case 'chart': {
      const dashboard = target.dashboardId ? ` on dashboard ${target.dashboardId}` : '';
      return `chart ${idAndName(target.chartId, target.chartName)}${dashboard} (${target.platform})`;
    }
    case 'dataset':
      return `dataset ${idAndName(target.datasetId, target.datasetName)} (${target.platform})`;
    case 'scheduler_job':
      return `job ${idAndName(target.jobId, target.jobName)} (${target.platform})`;
  }
}

export function targetToJson(target: Target): Record<string, unknown> {
  return snakeKeys(target.type === 'transfer' ? { ...target, target: snakeKeys(target.target) } : target);
}
