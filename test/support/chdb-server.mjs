// ClickHouse's HTTP interface over chdb, as far as the dialect's tests need it. It cannot stream or kill a query.
import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import process from 'node:process';
import { text } from 'node:stream/consumers';
import { URL } from 'node:url';

const [chdb, folder, port] = process.argv.slice(2);
const { Session } = createRequire(import.meta.url)(chdb);

const OF_THE_REQUEST = ['database', 'default_format', 'query_id', 'session_id', 'wait_end_of_query'];
const literal = (value) => `'${value.replace(/['\\]/g, '\\$&')}'`;
// The engine stops when its last session closes.
const sessions = new Map([['', new Session(folder)]]);

async function answer(sql, parameters) {
  const id = parameters.get('session_id');
  const session = (id && sessions.get(id)) || new Session(folder);
  try {
    if (id) sessions.set(id, session);
    if (parameters.has('database')) await session.queryAsync(`USE \`${parameters.get('database')}\``);
    const settings = [...parameters].filter(([name]) => !OF_THE_REQUEST.includes(name));
    if (settings.length > 0)
      await session.queryAsync(`SET ${settings.map(([name, value]) => `${name} = ${literal(value)}`)}`);
    return (await session.queryAsync(sql, { format: parameters.get('default_format') ?? 'TabSeparated' })).bytes();
  } finally {
    if (!id) session.close();
  }
}

createServer(async (request, response) => {
  try {
    response.end(await answer(await text(request), new URL(request.url, 'http://127.0.0.1').searchParams));
  } catch (error) {
    response.writeHead(500).end(error.message);
  }
}).listen(Number(port), '127.0.0.1');
