import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

const [ALL, SLOW] = ['test/**/*.test.ts', 'test/**/*.slow.test.ts'];

// `npm test` is the mode "quick", and `npm run test:slow` the mode "slow". With neither, any file can be named.
export default defineConfig(({ mode }) => ({
  test: {
    include: [mode === 'slow' ? SLOW : ALL],
    exclude: mode === 'quick' ? [SLOW] : [],
    globalSetup: ['test/support/find-services.ts'],
    // The default leaves a core free, which on two cores is half of the machine.
    maxWorkers: Math.max(2, availableParallelism() - 1),
    testTimeout: 60_000,
    hookTimeout: 60_000,
  },
}));
