import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { hasChdb, hasClickhouse } from './clickhouse-cluster.js';
import { API_SPECS, MYSQL_URL, POSTGRES_URL, postgresBinDir } from './locations.js';
import { hasServerPrograms } from './own-servers.js';

async function reaches(connect) {
  try {
    await (await connect()).end();
    return true;
  } catch {
    return false;
  }
}

const probes = {
  postgres: () =>
    reaches(async () => {
      const { Client } = await import('pg');
      const client = new Client({ connectionString: POSTGRES_URL, connectionTimeoutMillis: 5000 });
      await client.connect();
      return client;
    }),
  mysql: () => reaches(async () => (await import('mysql2/promise')).createConnection(MYSQL_URL)),
  pgCron: () => existsSync(join(postgresBinDir() ?? '', '..', 'lib', 'pg_cron.so')),
  ansible: () => spawnSync('ansible-playbook', ['--version'], { stdio: 'ignore' }).status === 0,
  prometheus: () => ['prometheus', 'promtool'].every((tool) => spawnSync(tool, ['--version']).status === 0),
  clickhouse: () => hasClickhouse() && hasChdb(),
  tlsServers: hasServerPrograms,
  apiSpecs: () => existsSync(API_SPECS),
};

/** Which of the optional servers and tools are here. Under `.ci/run` a missing one is a failure. */
export async function probeServices() {
  const available = {};
  for (const [name, probe] of Object.entries(probes)) available[name] = await probe();
  const missing = Object.keys(available).filter((name) => !available[name]);
  if (missing.length > 0 && process.env.REQUIRE_SERVICES)
    throw new Error(`Missing for the tests: ${missing.join(', ')}`);
  return { available, missing };
}

export default async function findServices({ provide }) {
  const { available, missing } = await probeServices();
  provide('available', available);
  return () => {
    if (missing.length > 0)
      console.log(`Skipped the tests that need: ${missing.join(', ')}. See docs/architecture.md.`);
  };
}
