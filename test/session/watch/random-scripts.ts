import fc from 'fast-check';

export const NAMES = ['a', 'b', 'c', 'd'];

const MAINTENANCE = {
  sqlite: () => ['VACUUM', 'ANALYZE'],
  duckdb: () => ['CHECKPOINT', 'ANALYZE'],
  postgresql: (t) => [`VACUUM FULL ${t}`, `VACUUM FREEZE ${t}`, `ANALYZE ${t}`],
  mysql: (t) => [`OPTIMIZE TABLE ${t}`, `ANALYZE TABLE ${t}`],
};

export const create = (t, n) =>
  `CREATE TABLE ${t} (id integer, x varchar(20), y varchar(20));
   INSERT INTO ${t} VALUES (1, 'ab', 'c'), (2, '', NULL), (3, '${t}', 'v${n}'), (3, '${t}', 'v${n}')`;

/** Each gives its statements and the tables that they may change, or nothing where it does not apply. */
const OPERATIONS = {
  create: ({ t, n, has }) => !has(t) && [[create(t, n)], [t]],
  insert: ({ t, n, has }) => has(t) && [[`INSERT INTO ${t} (id) VALUES (${n}), (${n})`], [t]],
  update: ({ t, n, has }) => has(t) && [[`UPDATE ${t} SET x = 'u${n}' WHERE id = ${n}`], [t]],
  shiftLetter: ({ t, has }) => has(t) && [[`UPDATE ${t} SET x = 'a', y = 'bc' WHERE id = 1`], [t]],
  nullForEmpty: ({ t, has }) => has(t) && [[`UPDATE ${t} SET x = NULL, y = '' WHERE id = 2`], [t]],
  swapValues: ({ t, has }) => has(t) && [[`UPDATE ${t} SET id = 3 - id WHERE id IN (1, 2)`], [t]],
  remove: ({ t, n, has }) => has(t) && [[`DELETE FROM ${t} WHERE id = ${n}`], [t]],
  empty: ({ t, has, engine }) => has(t) && [[engine === 'sqlite' ? `DELETE FROM ${t}` : `TRUNCATE TABLE ${t}`], [t]],
  addColumn: ({ t, has, serial }) => has(t) && [[`ALTER TABLE ${t} ADD COLUMN extra${serial} integer`], [t]],
  drop: ({ t, has }) => has(t) && [[`DROP TABLE ${t}`], [t]],
  rename: ({ t, u, has }) => has(t) && !has(u) && [[`ALTER TABLE ${t} RENAME TO ${u}`], [t, u]],
  copy: ({ t, u, has }) => has(t) && !has(u) && [[`CREATE TABLE ${u} AS SELECT * FROM ${t}`], [u]],
  swap: ({ t, u, has }) =>
    has(t) &&
    has(u) &&
    t !== u && [
      [`ALTER TABLE ${t} RENAME TO tmp; ALTER TABLE ${u} RENAME TO ${t}; ALTER TABLE tmp RENAME TO ${u}`],
      [t, u],
    ],
  rollBack: ({ t, has }) =>
    has(t) && [[`BEGIN; INSERT INTO ${t} (id) VALUES (9); DELETE FROM ${t} WHERE id < 3; ROLLBACK`], []],
  maintain: ({ t, has, engine }) => has(t) && [MAINTENANCE[engine](t), []],
};

export const scripts = fc.array(
  fc.record({
    operation: fc.constantFrom(...Object.keys(OPERATIONS), 'create', 'rollBack', 'maintain'),
    t: fc.constantFrom(...NAMES),
    u: fc.constantFrom(...NAMES),
    n: fc.integer({ min: 1, max: 3 }),
  }),
  { minLength: 1, maxLength: 5 },
);

let serial = 0;

/** Runs a script, and gives the tables that it wrote to. */
export async function runScript(db, script) {
  const touched = new Set();
  for (const { operation, ...step } of script) {
    const present = (await db.database.listTables(db.schema, { timeoutMs: 50_000 })).map(({ table }) => table);
    const has = (name) => present.includes(name);
    const [statements, tables] = OPERATIONS[operation]({ ...step, has, engine: db.engine, serial: serial++ }) || [
      [],
      [],
    ];
    for (const sql of statements) await db.exec(sql);
    for (const table of tables) touched.add(table);
  }
  return touched;
}
