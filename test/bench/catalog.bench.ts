import { ValidationHook } from 'validation-hook';
import { timeSideBySide } from './measure.js';
import { onDatabase, withProject } from './stage.js';

const TABLES = 200;
const name = `Layer A on ${TABLES} PostgreSQL tables, from onToolEnd to the report, against one bare catalog query`;

export default () =>
  onDatabase('postgresql', name, async function* (db) {
    const tables = Array.from({ length: TABLES }, (_, index) => `t${index}`);
    const columns = '(id bigint NOT NULL, customer text, amount numeric(12,2), ordered_on date, paid boolean)';
    await db.exec(tables.map((table) => `CREATE TABLE ${table} ${columns};`).join(''));
    const bare = `SELECT c.relname, a.attname, format_type(a.atttypid, a.atttypmod), a.attnotnull
      FROM pg_class c JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped
      WHERE c.relnamespace = '${db.schema}'::regnamespace`;
    const times = await withProject(db, {}, (project) =>
      timeSideBySide(
        {
          async ours() {
            const hook = new ValidationHook({ project });
            for (const table of tables)
              hook.onToolEnd({ tool: 'write', input: {}, result: { deliverable_target: { type: 'table', table } } });
            const { checks } = await hook.onEnd();
            const found = checks.filter(({ name, status }) => name === 'table_exists' && status === 'passed');
            if (found.length !== TABLES) throw new Error(`Found ${found.length} tables.`);
          },
          baseline: () => db.exec(bare),
        },
        { rounds: 31, warmUps: 2 },
      ),
    );
    yield { name, ...times, atMost: 5 };
  });
