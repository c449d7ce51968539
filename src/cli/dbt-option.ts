import { resolve } from 'node:path';
import { locateDbt } from '../project/dbt/read-dbt.js';
import { DbtProject } from '../project/dbt/run-tests.js';
import { attachInternals, internalsOf, type Project } from '../project/project.js';
import { Places } from '../rules/dbt/places.js';
import { ValidationHookError } from '../support/errors.js';
import { withoutUndefined } from '../support/objects.js';
import type { TableTarget } from '../targets/target.js';

/** The project with `--dbt` in place of `validation.dbt`. */
export function withDbt(project: Project, path: string | undefined, everyTable = false): Project {
  const inner = internalsOf(project);
  const chosen = path === undefined ? inner.policy.dbt?.path : resolve(path);
  if (chosen === undefined) return project;
  locateDbt(chosen);
  const policy = { ...inner.policy, dbt: new DbtProject(chosen, everyTable) };
  return attachInternals({ ...project }, { ...inner, policy });
}

/** Every table that has dbt tests. One that is not where the manifest puts it is listed too, so that it fails. */
export async function testedTables(
  project: Project,
  named: string | undefined,
  signal: AbortSignal,
): Promise<TableTarget[]> {
  const { policy, services } = internalsOf(project);
  if (!policy.dbt?.everyTable) return [];
  const { suite, from, path } = policy.dbt.read();
  if (suite.tests.length === 0) throw new ValidationHookError('usage', `${path} has no dbt tests.`);
  const tested = new Set(suite.tests.flatMap(({ on }) => on));
  const datasource = services.datasourceFor({ datasource: named });
  const timeoutMs = policy.settings.queryTimeoutSeconds * 1000;
  const places = new Places(await services.database(datasource), { signal, timeoutMs });
  const targets: TableTarget[] = [];
  for (const relation of suite.relations.filter(({ id, ephemeral }) => tested.has(id) && !ephemeral)) {
    const found = await places.find(relation);
    if (!found && from !== 'manifest') continue;
    const schema = found ? (found.schema ?? found.database) : relation.schema;
    targets.push(withoutUndefined({ type: 'table', table: (found ?? relation).table, schema, datasource: named }));
  }
  return targets;
}
