import type { Lookup } from '../connectors/delivery.js';
import type { CheckContext } from '../connectors/services.js';
import type { Finding } from '../report/check.js';
import { messageOf } from '../support/errors.js';
import { groupBy } from '../support/objects.js';
import { qualifiedName } from '../targets/identity.js';
import type { TableTarget } from '../targets/target.js';

/** Looks every table up, with one catalog query for each datasource. */
export async function lookUpTables(
  tables: readonly TableTarget[],
  { services, settings, signal }: Pick<CheckContext, 'services' | 'settings' | 'signal'>,
): Promise<Map<TableTarget, Lookup>> {
  const lookups = new Map<TableTarget, Lookup>();
  const routed = groupBy(tables, (table) => {
    try {
      return services.datasourceFor(table);
    } catch (error) {
      lookups.set(table, { state: 'unknown', reason: messageOf(error) });
      return undefined;
    }
  });
  await Promise.all(
    [...routed].map(async ([datasource, names]) => {
      if (datasource === undefined) return;
      try {
        const database = await services.database(datasource);
        const descriptions = await database.describe(names, { signal, timeoutMs: settings.queryTimeoutSeconds * 1000 });
        descriptions.forEach((description, index) => {
          const lookup: Lookup =
            description.state === 'found'
              ? { state: 'found', table: { datasource, database, info: description.info } }
              : description;
          lookups.set(names[index]!, lookup);
        });
      } catch (error) {
        signal.throwIfAborted();
        for (const name of names) lookups.set(name, { state: 'unknown', reason: messageOf(error) });
      }
    }),
  );
  return lookups;
}

export function existence(table: TableTarget, lookup: Lookup): Finding {
  switch (lookup.state) {
    case 'found': {
      const { info } = lookup.table;
      return {
        status: 'passed',
        observed: { resolved_name: qualifiedName(info), kind: info.kind, column_count: info.columns.length },
      };
    }
    case 'missing':
      return {
        status: 'failed',
        message: `The table ${qualifiedName(table)} does not exist.`,
        observed: { exists: false },
        expected: { exists: true },
      };
    case 'broken':
      return { status: 'failed', message: `${qualifiedName(table)} exists but cannot be read: ${lookup.reason}` };
    case 'unknown':
      return { status: 'error', message: lookup.reason };
  }
}
