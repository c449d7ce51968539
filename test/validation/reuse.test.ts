import { describe, expect, it } from 'vitest';
import { watched } from '../session/watch/watched.js';
import { available } from '../support/available.js';
import { workbench } from '../support/workbench.js';
import { agreesWithValidatingAfresh } from './reuse.js';

const reusedIn = ({ checks }) =>
  checks.filter((check) => check.reused).map(({ target, name }) => `${target.table} ${name}`);

describe('reuse of results', () => {
  it('agrees with validating afresh', () => agreesWithValidatingAfresh('sqlite', 12));

  it('spares only rules whose tables are all proven unchanged', async () => {
    const rules = [
      { type: 'unique', column: 'id' },
      { type: 'relationship', column: 'id', to: 'parents', field: 'id' },
      { name: 'unwatched', type: 'relationship', column: 'id', to: 'outside', field: 'id' },
      { type: 'expression', sql: 'id > 0' },
      { type: 'freshness', column: 'day', max_age: '1d' },
    ];
    const seed = 'CREATE TABLE parents AS SELECT 1 AS id; CREATE TABLE outside AS SELECT 1 AS id';
    const { db, hook } = await workbench({ seed, validation: { watch: { ignore: 'outside' }, rules } });
    const run = hook();
    await run.onStart();
    db.exec(`CREATE TABLE kids AS SELECT 1 AS id, date() AS day; CREATE VIEW seen AS SELECT * FROM kids`);
    expect(reusedIn(await run.onEnd())).toEqual([]);
    expect(reusedIn(await run.onEnd())).toEqual(['kids unique_id', 'kids relationship_id']);
    db.exec('UPDATE parents SET id = 2');
    expect(reusedIn(await run.onEnd())).toEqual(['kids unique_id']);
  });

  it('does not pass over what a tool wrote during the validation', async () => {
    const { db, hook } = await workbench({ validation: { watch: true, rules: [{ type: 'unique', column: 'id' }] } });
    let script = '';
    const run = hook({
      onEvent({ type }) {
        if (type !== 'validation_start' || !script) return;
        db.exec(script);
        run.onToolEnd({ tool: 'shell', result: 'ok' });
      },
    });
    await run.onStart();
    db.exec('CREATE TABLE kids AS SELECT 1 AS id');
    expect((await run.onEnd()).status).toBe('passed');
    script = 'INSERT INTO kids VALUES (1)';
    expect((await run.onEnd()).status).toBe('failed');
  });

  it.skipIf(!available.postgres)('sees a renamed enum value, which rewrites no row', async () => {
    const rules = [{ type: 'accepted_values', column: 'mood', values: ['fine'] }];
    const { db, start } = await watched('postgresql', "CREATE TYPE mood AS ENUM ('fine')", { rules });
    const run = await start();
    await db.exec("CREATE TABLE days AS SELECT 'fine'::mood AS mood");
    expect((await run.onEnd()).status).toBe('passed');
    await db.exec("ALTER TYPE mood RENAME VALUE 'fine' TO 'grim'");
    expect((await run.onEnd()).status).toBe('failed');
  });
});
