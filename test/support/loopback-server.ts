import { createServer } from 'node:http';

/** Matches `/dags/{id}` against a path, giving the decoded parameters or undefined. */
export function matchPath(template, path) {
  const [wanted, given] = [template.split('/'), path.split('/')];
  if (wanted.length !== given.length) return undefined;
  const params = {};
  for (const [index, part] of wanted.entries()) {
    if (part.startsWith('{') && given[index] !== '') params[part.slice(1, -1)] = decodeURIComponent(given[index]);
    else if (part !== given[index]) return undefined;
  }
  return params;
}

/** Turns `{ 'GET /dags/{id}': (request, params) => reply }` into a handler. The first match wins. */
export function routes(table, otherwise = () => undefined) {
  return (request) => {
    for (const [route, handle] of Object.entries(table)) {
      const [method, template] = route.split(' ');
      const params = method === request.method && matchPath(template, request.path);
      if (params) return handle(request, params);
    }
    return otherwise(request);
  };
}

const NO_SUCH_PAGE = { status: 404, headers: { 'content-type': 'text/html' }, text: '<html>Not Found</html>' };

async function readRequest(incoming, prefix) {
  const chunks = [];
  for await (const chunk of incoming) chunks.push(chunk);
  const text = Buffer.concat(chunks).toString();
  const url = new URL(incoming.url, 'http://127.0.0.1');
  return {
    method: incoming.method,
    path: url.pathname.slice(prefix.length),
    underPrefix: url.pathname.startsWith(`${prefix}/`),
    query: Object.fromEntries(url.searchParams),
    headers: incoming.headers,
    body: text && incoming.headers['content-type']?.includes('json') ? JSON.parse(text) : text || undefined,
  };
}

function writeReply(response, { status = 200, headers = {}, json, text, drop, hang, stream }) {
  if (drop) return response.destroy();
  if (hang) return;
  response.writeHead(status, { 'content-type': json === undefined ? 'text/plain' : 'application/json', ...headers });
  if (stream) return stream(response);
  response.end(json === undefined ? text : JSON.stringify(json));
}

/**
 * An HTTP server on a free loopback port. It needs no test runner.
 *
 * `handle({ method, path, query, headers, body })` gives a reply, or undefined for an HTML 404. A reply is
 * `{ status?, headers?, json | text }`, `{ stream(response) }`, `{ drop: true }` or `{ hang: true }`.
 * `prefix` mounts the server below a path. `specs` (from `apiSpec`) check each request and reply.
 *
 * Set `server.intercept = (request, serve) => reply | undefined` to inject faults; `serve()` gives the normal reply.
 * `close()` rejects if a spec was violated or a handler threw, so pass it to `onTestFinished`.
 */
export async function loopbackServer(handle, { prefix = '', specs = [] } = {}) {
  const problems = [];
  const serve = async (request) => {
    const reply = request.underPrefix ? await handle(request) : undefined;
    if (reply) for (const spec of specs) problems.push(...spec.violations(request, reply));
    return reply ?? NO_SUCH_PAGE;
  };
  const listener = createServer(async (incoming, response) => {
    try {
      const request = await readRequest(incoming, prefix);
      server.requests.push(request);
      let served;
      const serveOnce = () => (served ??= serve(request));
      await writeReply(response, (await server.intercept?.(request, serveOnce)) ?? (await serveOnce()));
    } catch (error) {
      if (error.code !== 'ECONNRESET') problems.push(`${incoming.method} ${incoming.url} threw ${error.stack}`);
      response.destroy();
    }
  });
  await new Promise((resolve) => listener.listen(0, '127.0.0.1', resolve));

  const server = {
    url: `http://127.0.0.1:${listener.address().port}${prefix}`,
    requests: [],
    intercept: undefined,
    async close() {
      const closed = new Promise((resolve) => listener.close(resolve));
      listener.closeAllConnections();
      await closed;
      if (problems.length > 0) throw new Error([...new Set(problems.splice(0))].join('\n'));
    },
  };
  return server;
}
