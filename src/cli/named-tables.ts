import { lookUpTables, type Lookup } from '../checks/tables.js';
import { internalsOf, type Project } from '../project/project.js';
import { ValidationHookError } from '../support/errors.js';
import { withoutUndefined } from '../support/objects.js';
import type { TableTarget } from '../targets/target.js';

/** `marts.orders` as a schema and a table. */
function split({ table: name, datasource }: TableTarget): TableTarget {
  const parts = name.match(/"(?:[^"]|"")+"|`[^`]+`|[^.]+/g) ?? [name];
  const [table = name, schema, database] = parts
    .map((part) => part.replace(/^(["`])(.*)\1$/s, '$2').replaceAll('""', '"'))
    .reverse();
  return withoutUndefined({ type: 'table', table, schema, database, datasource });
}

/** The tables that `--table` names. A dot divides schema from table, unless a table has that very name. */
export async function namedTables(
  project: Project,
  { names, datasource }: { names: readonly string[]; datasource?: string | undefined },
  signal: AbortSignal,
): Promise<{ target: TableTarget; lookup: Lookup }[]> {
  if (names.some((name) => name.trim() === '')) throw new ValidationHookError('usage', '--table needs a name.');
  const { services, policy } = internalsOf(project);
  const literal = names.map((table): TableTarget => withoutUndefined({ type: 'table', table, datasource }));
  const divided = literal.map(split);
  const lookups = await lookUpTables([...literal, ...divided], { services, settings: policy.settings, signal });
  return literal.map((whole, index) => {
    const found = lookups.get(whole)!;
    const target =
      found.state === 'found' && found.table.info.table.toLowerCase() === whole.table.toLowerCase()
        ? whole
        : divided[index]!;
    return { target, lookup: lookups.get(target)! };
  });
}
