import { z } from 'zod';
import type { Finding } from '../../report/check.js';
import { numeric } from '../../support/schema.js';
import type { RunRecord } from '../../targets/run-record.js';
import { neverSupplied } from '../conduct/common.js';
import { commonRuleFields } from '../family.js';
import { scoreFields } from '../scored.js';

export const exitCodeSchema = z.strictObject({
  type: z.literal('exit_code'),
  expected: numeric(z.number().int()).default(0).describe("The exit code that the agent's process must end with."),
  ...scoreFields,
  ...commonRuleFields,
});

export function checkExitCode({ expected }: z.output<typeof exitCodeSchema>, { exitCode }: RunRecord): Finding {
  if (exitCode === undefined) return neverSupplied('exit_code');
  const evidence = { observed: { exit_code: exitCode }, expected: { exit_code: expected } };
  if (exitCode === expected) return { status: 'passed', ...evidence };
  return { status: 'failed', message: `The exit code is ${exitCode}, but must be ${expected}.`, ...evidence };
}
