import { defineConfig } from 'vitest/config';

// Run by .ci/real-agents alone.
export default defineConfig({ test: { include: ['test/real-agents/*.real.ts'], testTimeout: 180_000 } });
