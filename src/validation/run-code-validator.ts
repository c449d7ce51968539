import { z } from 'zod';
import type { Delivery } from '../connectors/delivery.js';
import type { CodeValidator, ValidatorInput } from '../project/code-validator.js';
import { errorCheck, milder, toCheck, type Check, type CheckHead } from '../report/check.js';
import type { RuleContext } from '../rules/family.js';
import { withDeadline } from '../support/deadline.js';
import { ValidationHookError } from '../support/errors.js';
import { isRecord, stringify } from '../support/objects.js';
import { listOf } from '../support/schema.js';

const evidence = z.unknown().transform((value): Record<string, unknown> => {
  const json: unknown = JSON.parse(stringify(value));
  return isRecord(json) ? json : { value: json };
});

const findingsSchema = listOf(
  z.object({
    passed: z.boolean(),
    name: z.string().optional(),
    severity: z.enum(['blocking', 'advisory']).optional(),
    message: z.string().optional(),
    observed: evidence.optional(),
    expected: evidence.optional(),
  }),
);

function inputFor(
  { target, table }: Delivery,
  { services, settings, task, run }: RuleContext,
  signal: AbortSignal,
): ValidatorInput {
  return {
    // Copies, so that one validator cannot change what the next one sees.
    ...structuredClone({ target, table: table?.info }),
    task,
    run,
    signal,
    async query(sql, { datasource = table?.datasource, maxRows = 1000 } = {}) {
      const database = await services.database(services.datasourceFor({ datasource }));
      const { columns, rows, truncated } = await database.read(sql, {
        maxRows,
        signal,
        timeoutMs: settings.queryTimeoutSeconds * 1000,
      });
      return {
        columns,
        truncated,
        rows: rows.map((row) => Object.fromEntries(columns.map((name, index) => [name, row[index] ?? null]))),
      };
    },
  };
}

export async function runCodeValidator(
  validator: CodeValidator,
  head: CheckHead,
  delivery: Delivery,
  context: RuleContext,
): Promise<Check[]> {
  const own = { ...head, target: delivery.target };
  try {
    const wait = { signal: context.signal, timeoutMs: context.settings.validators.timeoutSeconds * 1000 };
    const returned = await withDeadline(`The validator "${head.name}"`, wait, (signal) =>
      validator.validate(inputFor(delivery, context, signal)),
    );
    const findings = findingsSchema.safeParse(returned).data;
    if (!findings)
      throw new ValidationHookError(
        'bad_reply',
        `The validator "${head.name}" must return { passed: boolean, ... } or a list of those.`,
      );
    if (findings.length === 0)
      return [toCheck(own, { status: 'skipped', message: 'The validator had nothing to check.' })];
    return findings.map(({ passed, name = own.name, severity = own.severity, ...rest }) =>
      toCheck(
        { ...own, name, severity: milder(own.severity, severity) },
        { status: passed ? 'passed' : 'failed', ...rest },
      ),
    );
  } catch (error) {
    return [errorCheck(own, error, context.signal)];
  }
}
