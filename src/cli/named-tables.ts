import { lookUpTables } from '../checks/tables.js';
import type { Lookup } from '../connectors/delivery.js';
import { internalsOf, type Project } from '../project/project.js';
import { withoutUndefined } from '../support/objects.js';
import type { TableTarget } from '../targets/target.js';

/** `marts.orders` as a schema and a table. A name with an empty part, or with too many, stays whole. */
function split({ table: name, datasource }: TableTarget): TableTarget {
  const found = name.match(/"(?:[^"]|"")+"|`[^`]+`|[^.]+/g) ?? [];
  const parts = found.length <= 3 && found.join('.') === name ? found : [name];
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
