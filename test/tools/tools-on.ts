import { createDatabaseTools } from '../../src/tools/database-tools.js';

/** The three tools over `databases` (name to Database), the first being the default. */
export function toolsOn(databases, { seconds = 50, redact = (text) => text, ...options } = {}) {
  const services = {
    datasourceFor({ datasource = Object.keys(databases)[0] }) {
      if (!databases[datasource]) throw new Error(`There is no datasource "${datasource}".`);
      return datasource;
    },
    database: async (name) => databases[name],
  };
  const all = createDatabaseTools({ services, settings: { queryTimeoutSeconds: seconds }, redact }, options);
  const [ddl, write, transfer] = all.map(({ execute }) => execute);
  return { all, ddl, write, transfer };
}
