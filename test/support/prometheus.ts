import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { freePort, until } from './local-process.js';

const SERIES = [
  'orders_total{job="shop",instance="eu.shop:9100"}',
  'orders_total{job="shop",instance="us.shop:9100"}',
  'orders_total{job="kiosk",instance="hall:9100"}',
];

/** A real Prometheus that scrapes nothing. Each series has risen by one a minute for the last ten. */
export async function prometheusServer(series = SERIES) {
  const folder = mkdtempSync(join(tmpdir(), 'validation-hook-prometheus-'));
  const [samples, config, data] = ['samples', 'config.yml', 'data'].map((name) => join(folder, name));
  const now = Math.floor(Date.now() / 1000);
  const lines = series.flatMap((name) => Array.from({ length: 11 }, (_, n) => `${name} ${n} ${now - 600 + n * 60}`));
  writeFileSync(samples, `${lines.join('\n')}\n# EOF\n`);
  writeFileSync(config, '');
  await promisify(execFile)('promtool', ['tsdb', 'create-blocks-from', 'openmetrics', samples, data]);

  const address = `127.0.0.1:${await freePort()}`;
  const args = [`--config.file=${config}`, `--storage.tsdb.path=${data}`, `--web.listen-address=${address}`];
  const child = spawn('prometheus', args, { stdio: 'ignore' });
  const url = `http://${address}`;
  async function close() {
    if (child.kill('SIGKILL')) await once(child, 'exit');
    rmSync(folder, { recursive: true, force: true });
  }
  try {
    await until('Prometheus to start', async () => (await fetch(`${url}/-/ready`).catch(() => undefined))?.ok);
  } catch (error) {
    await close();
    throw error;
  }
  return { url, close };
}
