import { randomUUID } from 'node:crypto';
import type { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { quoteTexts } from '../../sql/syntax.js';
import { hasCode, systemCode, ValidationHookError } from '../../support/errors.js';
import type { Cell, Driver, ScanResult } from '../driver.js';
import { Gate } from '../shared/child/gate.js';
import { EXCEPTION, explain } from './errors.js';
import { FORMAT, type Reading, readReply } from './reply.js';
import { type Profile, readingSettings, SETTING_NAMES, type Settings, writingSettings } from './settings.js';
import { clickhouseSyntax as syntax } from './syntax.js';

/** The part of the official client that we use. */
export interface Client {
  exec(request: {
    query: string;
    query_id: string;
    clickhouse_settings: Settings;
    abort_signal: AbortSignal;
  }): Promise<{ stream: Readable }>;
  close(): Promise<void>;
}

const KILL_AGAIN_MS = 200;
const GIVE_UP_MS = 3000;
const UNCAPPED = { maxRows: Infinity, maxBytes: Infinity };

async function expectNoError(body: AsyncIterable<Buffer>): Promise<void> {
  let end = '';
  for await (const chunk of body) end = (end + chunk.toString()).slice(-16_384);
  if (EXCEPTION.test(end)) throw new Error(end.slice(end.search(EXCEPTION)));
}

export function clickhouseDriver(datasource: string, client: Client, size: number): Driver {
  const gate = new Gate(size);
  let profile: Profile | undefined;

  async function kill(id: string, signal: AbortSignal): Promise<void> {
    const query = `KILL QUERY WHERE query_id = '${id}' ASYNC`;
    await client
      .exec({ query, query_id: randomUUID(), clickhouse_settings: {}, abort_signal: signal })
      .then(({ stream }) => expectNoError(stream))
      .catch(() => {});
  }

  /** Closing the connection leaves a query running, so one that was not read to its end is killed. */
  async function send<T>(
    query: string,
    settings: Settings,
    signal: AbortSignal,
    read: (body: Readable) => Promise<T>,
  ): Promise<T> {
    signal.throwIfAborted();
    const id = randomUUID();
    const cut = new AbortController();
    let body: Readable | undefined;
    let settled = false;
    let stopping: Promise<void> | undefined;
    async function stop(): Promise<void> {
      const giveUp = AbortSignal.timeout(GIVE_UP_MS);
      body?.destroy();
      // A kill that comes before the query has started finds nothing, hence the repeats.
      for (await kill(id, giveUp); !settled && !body && !giveUp.aborted; await kill(id, giveUp))
        await sleep(KILL_AGAIN_MS);
      cut.abort();
    }
    const onAbort = (): void => void (stopping ??= stop());
    signal.addEventListener('abort', onAbort);
    try {
      const request = { query, query_id: id, clickhouse_settings: settings, abort_signal: cut.signal };
      body = (await client.exec(request)).stream;
      if (!signal.aborted) return await read(body);
      body.destroy();
      throw signal.reason;
    } catch (error) {
      signal.throwIfAborted();
      throw explain(error, datasource);
    } finally {
      settled = true;
      signal.removeEventListener('abort', onAbort);
      if (body && !body.readableEnded) onAbort();
      await stopping;
    }
  }

  async function select(sql: string, settings: Settings, signal: AbortSignal, reading: Reading): Promise<ScanResult> {
    let answered = false;
    const once = (): Promise<ScanResult> =>
      send(sql, { ...settings, default_format: FORMAT }, signal, (body) => {
        answered = true;
        return readReply(body, reading);
      });
    return once().catch((error: Error) => {
      // The server may have closed an idle connection just as it was taken.
      if (answered || systemCode(error.cause) !== 'ECONNRESET') throw error;
      return once();
    });
  }

  /** A setting that the server lacks, or that the user may not change, would have every query refused. */
  async function readProfile(signal: AbortSignal): Promise<Profile> {
    const rows: Cell[][] = [];
    const sql = `SELECT * FROM system.settings WHERE name IN (${quoteTexts(SETTING_NAMES, syntax)}) LIMIT 1000 OFFSET 0`;
    const { columns } = await select(sql, {}, signal, { ...UNCAPPED, onRow: (row) => rows.push(row) }).catch(
      (error) => {
        if (!hasCode(error, 'query')) throw error;
        throw new ValidationHookError('unreachable', `Cannot reach datasource "${datasource}": ${error.message}`);
      },
    );
    const records = rows.map((row) => Object.fromEntries(columns.map(({ name }, at) => [name, row[at]])));
    const mode = records.find(({ name }) => name === 'readonly')?.value;
    if (mode === undefined) throw new ValidationHookError('bad_reply', `Datasource "${datasource}" lists no settings.`);
    return new Map(
      records.map(({ name, value, readonly, max }) => [
        name as string,
        {
          value: value as string,
          locked: readonly === undefined ? mode === '1' : readonly === 1,
          max: Number(max ?? Infinity),
        },
      ]),
    );
  }

  return {
    scan: (scan) =>
      gate.run(1, scan.signal, async () => {
        profile ??= await readProfile(scan.signal);
        return select(scan.sql, readingSettings(profile, scan.sql, scan.timeoutMs, datasource), scan.signal, scan);
      }),
    async write(signal, work) {
      const own = writingSettings((profile ??= await readProfile(signal)));
      const settings = { ...own, wait_end_of_query: '1', session_id: randomUUID() };
      // The server's count of written rows includes those of materialized views.
      return work((sql) => gate.run(1, signal, () => send(sql, settings, signal, expectNoError)).then(() => undefined));
    },
    close: () => gate.run(size, new AbortController().signal, () => client.close()),
  };
}
