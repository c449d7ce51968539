import Database from 'better-sqlite3';

/** The warehouse behind the stand-in BI servers, so that a chart fails or is empty because its SQL really is. */
export function salesDatabase() {
  const db = new Database(':memory:');
  db.exec(`
    create table orders (id integer, region text, amount real, ordered_on text);
    insert into orders values (1, 'EU', 10, '2025-01-05'), (2, 'EU', 20, '2025-02-05'), (3, 'US', 5, '2025-02-06');
    create table refunds (id integer, region text, amount real);
  `);
  return db;
}

/** Gives `{ columns, rows }` or `{ error }`. */
export function runSql(db, sql) {
  try {
    const statement = db.prepare(sql);
    return { columns: statement.columns().map(({ name }) => name), rows: statement.raw().all() };
  } catch (error) {
    return { error: error.message };
  }
}
