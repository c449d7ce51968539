// The demo agent's own program: node script.js DATABASE SQL. The hook is told nothing of what it does.
import Sqlite from 'better-sqlite3';

const [file, sql = ''] = process.argv.slice(2);
new Sqlite(file).exec(sql).close();
