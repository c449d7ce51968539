import fc from 'fast-check';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { z } from 'zod';
import { HttpClient } from '../../../src/connectors/http/http-client.js';
import { collectPages } from '../../../src/connectors/http/paging.js';
import { baseUrlSchema, buildUrl, serverRoot, urlPath } from '../../../src/connectors/http/url.js';
import { linkedController } from '../../../src/support/deadline.js';
import { loopbackServer } from '../../support/loopback-server.js';

const { signal } = linkedController().controller;
const get = { path: '/thing', signal };
const post = { ...get, method: 'POST', body: {} };
const OK = { json: { ok: true } };
const ok = z.object({ ok: z.boolean() });
const LOGIN_PAGE = { headers: { 'content-type': 'text/html' }, text: '<!DOCTYPE html><form>' };

async function serve(handle, { prefix, ...options } = {}) {
  const server = await loopbackServer(handle, { prefix });
  onTestFinished(server.close);
  return { server, http: new HttpClient({ product: 'Test', baseUrl: server.url, timeoutMs: 10_000, ...options }) };
}

function inTurn(...replies) {
  return () => replies.shift();
}

describe('replies', () => {
  it("takes only the API's own 404 for not found", async () => {
    const { http } = await serve(inTurn({ status: 404, json: {} }, { status: 404, text: 'no' }, undefined));
    expect(await http.find(get, ok)).toBeUndefined();
    await expect(http.find(get, ok)).rejects.toMatchObject({ code: 'bad_reply', status: 404 });
    await expect(http.find(get, ok)).rejects.toThrow('Check api_base_url');
  });

  it.each([
    [LOGIN_PAGE, 'auth', 'login page'],
    [{ text: '' }, 'bad_reply', 'did not answer with JSON'],
    [{ json: { ok: 'yes' } }, 'bad_reply', 'unknown shape (ok:'],
    [{ status: 401, json: { msg: 'Token has expired' } }, 'auth', '401 (Token has expired)'],
    [{ status: 403, json: { detail: null, title: 'Forbidden' } }, 'auth', '403 (Forbidden)'],
    [{ status: 400, json: { errors: [{ message: 'one' }, { message: 'two' }] } }, 'bad_reply', '(one; two)'],
    [{ status: 422, json: { detail: [{ msg: 'Field required' }] } }, 'bad_reply', '(Field required)'],
    [{ status: 400, json: { message: { name: ['taken'] } } }, 'bad_reply', '{"name":["taken"]}'],
  ])('makes an error of %j', async (reply, code, words) => {
    const { http } = await serve(() => reply);
    await expect(http.find(get, ok)).rejects.toMatchObject({ code, message: expect.stringContaining(words) });
  });

  it.each(['', 'Duplicate request'])('does not take %j for a web page because of its content type', async (text) => {
    const { http } = await serve(() => ({ ...LOGIN_PAGE, status: 201, text }));
    expect((await http.send(post)).status).toBe(201);
  });

  it('stops reading at the size cap', async () => {
    const { http } = await serve(() => ({ text: 'x'.repeat(33 * 1024 * 1024) }));
    await expect(http.send(get)).rejects.toMatchObject({ code: 'limit' });
  });

  it('keeps the end of a long log, in whole characters', async () => {
    const { http } = await serve(inTurn({ text: `${'é'.repeat(200_000)}END` }, { text: 'short' }));
    expect(await http.send({ ...get, keepEndBytes: 8 })).toMatchObject({ text: 'ééEND', truncated: true });
    expect(await http.send({ ...get, keepEndBytes: 8 })).toMatchObject({ text: 'short', truncated: false });
  });
});

describe('waiting', () => {
  it('times out on a body that never ends, and closes the connection', async () => {
    const closed = vi.fn();
    const { http } = await serve(() => ({ stream: (response) => response.on('close', closed).write('so far') }));
    await expect(http.send({ ...get, timeoutMs: 1000 })).rejects.toMatchObject({ code: 'timeout' });
    await vi.waitFor(() => expect(closed).toHaveBeenCalledOnce());
    const log = await http.send({ ...get, timeoutMs: 1000, keepEndBytes: 100 });
    expect(log).toMatchObject({ text: 'so far', truncated: true });
  });

  it.each([{ hang: true }, { status: 503, headers: { 'retry-after': '60' } }])(
    'obeys an abort after %j',
    async (reply) => {
      const controller = new AbortController();
      const { http, server } = await serve(() => {
        setTimeout(() => controller.abort(new Error('stop')), 50);
        return reply;
      });
      await expect(http.send({ ...get, signal: controller.signal })).rejects.toThrow('stop');
      expect(server.requests).toHaveLength(1);
    },
  );

  it('retries a safe request, but not for ever', async () => {
    const { http, server } = await serve(
      inTurn({ drop: true }, { status: 502 }, OK, ...Array(9).fill({ status: 503 })),
    );
    expect(await http.json(get, ok)).toEqual({ ok: true });
    await expect(http.send({ ...post, safe: true })).rejects.toMatchObject({ code: 'unreachable', status: 503 });
    expect(server.requests).toHaveLength(6);
  });

  it.each([{ drop: true }, { status: 503 }])('sends an unsafe request once after %j', async (reply) => {
    const { http, server } = await serve(inTurn(reply, OK));
    await expect(http.send(post)).rejects.toMatchObject({ code: 'unreachable' });
    expect(server.requests).toHaveLength(1);
  });
});

describe('credentials', () => {
  it('shares one login among concurrent calls, at first and after an expiry', async () => {
    let [valid, logins] = ['1', 0];
    const auth = async () => ({ authorization: `${++logins}` });
    const { http } = await serve(({ headers }) => (headers.authorization === valid ? OK : { status: 401 }), { auth });
    const burst = () => Promise.all(Array.from({ length: 12 }, () => http.json(post, ok)));
    await burst();
    valid = '2';
    await burst();
    expect(logins).toBe(2);
    valid = 'none';
    await expect(http.send(get)).rejects.toMatchObject({ code: 'auth' });
    expect(logins).toBe(3);
  });

  it('stops a login only when nobody waits for it, and never keeps a failed one', async () => {
    const logins = [];
    const auth = (signal) => new Promise((resolve, reject) => logins.push({ signal, resolve, reject }));
    const { http } = await serve(() => OK, { auth });
    const [first, second] = [new AbortController(), new AbortController()];
    const calls = [first, second].map(({ signal }) => http.send({ ...get, signal }));
    first.abort(new Error('first'));
    await expect(calls[0]).rejects.toThrow('first');
    expect(logins.map(({ signal }) => signal.aborted)).toEqual([false]);
    second.abort(new Error('second'));
    await expect(calls[1]).rejects.toThrow('second');
    expect(logins[0].signal.aborted).toBe(true);

    const refused = http.send(get);
    logins[1].reject(new Error('refused'));
    await expect(refused).rejects.toThrow('refused');
    const accepted = http.json(get, ok);
    logins[2].resolve({});
    expect(await accepted).toEqual({ ok: true });
  });

  it('follows a redirect only below its own base URL', async () => {
    const other = await serve(() => OK);
    const to = (location, status = 302) => ({ status, headers: { location } });
    const { http, server } = await serve(
      inTurn(to('thing/'), OK, to(`${other.server.url}/sso?ticket=abc`), to('/bi-other/thing'), to('thing/')),
      { prefix: '/bi', auth: { authorization: 'Bearer secret' } },
    );
    expect(await http.json(get, ok)).toEqual({ ok: true });
    await expect(http.send(get)).rejects.toThrow(`redirected to ${other.server.url}/sso, where`);
    await expect(http.send(get)).rejects.toThrow('redirected to');
    await expect(http.send(post)).rejects.toThrow('redirected to');
    expect(other.server.requests).toEqual([]);
    expect(server.requests).toHaveLength(5);
  });

  it('gives up on a redirect loop', async () => {
    const { http } = await serve(() => ({ status: 302, headers: { location: '/thing' } }));
    await expect(http.send(get)).rejects.toThrow('in a loop');
  });

  it('does not quote a token that cannot be sent', async () => {
    const { http } = await serve(() => OK, { auth: { authorization: 'Bearer top\nsecret' } });
    await expect(http.send(get)).rejects.toMatchObject({
      code: 'config',
      message: expect.not.stringContaining('secret'),
    });
  });
});

describe('URLs', () => {
  it.each([
    ['http://bi.test', 'http://bi.test'],
    ['http://bi.test/api/v1/', 'http://bi.test'],
    ['https://bi.test:8443/team//bi/api/v1?x=1#y', 'https://bi.test:8443/team/bi'],
    ['http://bi.test/api/v1/superset/', 'http://bi.test/api/v1/superset'],
  ])('finds the root of %s', (url, root) => expect(serverRoot(url, /\/api\/v1$/)).toBe(root));

  it.each(['bi.test:8088', 'ftp://bi.test', 'http://me:hunter2@bi.test', ''])('refuses the base URL %j', (url) => {
    expect(baseUrlSchema.safeParse(url).error.message).toMatch(/^(?![^]*hunter2)[^]*must/);
  });

  it('keeps any id within its own segment, or refuses it', () => {
    const ids = fc.string({ unit: fc.constantFrom(...'./\\%2e?#+: \té😀a'), maxLength: 8 });
    const staysPut = (id) => {
      if (['', '.', '..'].includes(id)) return expect(() => urlPath`/a/${id}/b`).toThrow('cannot be used');
      const { pathname } = buildUrl('http://bi.test', urlPath`/a/${id}/b`);
      expect(pathname.split('/').map(decodeURIComponent)).toEqual(['', 'a', id, 'b']);
    };
    fc.assert(
      fc.property(ids, (id) => void staysPut(id)),
      { seed: 1, numRuns: 500, examples: [['.'], ['..'], ['%2e%2e']] },
    );
  });
});

describe('collectPages', () => {
  const all = Array.from({ length: 7 }, (_, index) => index);
  const pages = (total) => vi.fn(async (offset) => ({ items: all.slice(offset, offset + 3), total }));

  it.each([
    [7, undefined, all, 3],
    [null, undefined, all, 4],
    [7, 4, all.slice(0, 4), 2],
  ])('reads a list with total %s up to %s', async (total, max, items, requests) => {
    const pageAt = pages(total);
    expect(await collectPages('list', pageAt, max)).toEqual(items);
    expect(pageAt).toHaveBeenCalledTimes(requests);
  });

  it('gives up on a server that ignores the offset', async () => {
    await expect(collectPages('list', async () => ({ items: [1] }))).rejects.toMatchObject({ code: 'limit' });
  });
});
