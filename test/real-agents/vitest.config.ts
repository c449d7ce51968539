import { defineConfig } from 'vitest/config';

// Run by .ci/real-agents alone. Mastra needs Node 22, so .ci/newer-node runs its tests.
const exclude = parseInt(process.versions.node) < 22 ? ['**/mastra.real.ts'] : [];

export default defineConfig({ test: { include: ['test/real-agents/*.real.ts'], exclude, testTimeout: 180_000 } });
