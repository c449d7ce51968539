import { once } from 'node:events';
import { createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';

export async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  return port;
}

export async function until(what, isTrue) {
  for (const deadline = Date.now() + 40_000; !(await isTrue()); await sleep(50)) {
    if (Date.now() > deadline) throw new Error(`Gave up waiting for ${what}`);
  }
}
