import { expect, it, onTestFinished } from 'vitest';
import { available } from '../support/available.js';
import { throwawayDatabase } from '../support/engines.js';
import { runLoadScript } from './run-script.js';

it.skipIf(!available.postgres)(
  '200 runs on a small pool give the right results, leak nothing, and let the process end',
  { timeout: 180_000 },
  async () => {
    const db = await throwawayDatabase('postgresql');
    onTestFinished(db.close);
    await expect(runLoadScript('concurrent-runs.js', db.entry)).resolves.toHaveProperty('together');
  },
);
