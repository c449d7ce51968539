import type { Attributes, Span } from '@opentelemetry/api';
import { blocks, type Check } from '../report/check.js';
import type { ValidationReport } from '../report/report.js';
import { ValidationHookError } from '../support/errors.js';
import { groupBy, withoutUndefined } from '../support/objects.js';
import { targetLabel } from '../targets/identity.js';
import type { Stage } from './events.js';

/** Ends the span of the stage under way, and starts the next one's. */
export type StartStage = (stage: Stage | 'changes') => void;

/** Where every copy of `@opentelemetry/api` keeps what the host has registered. */
const REGISTRY = Symbol.for('opentelemetry.js.api.1');

/** An SDK keeps this many events of a span by default. */
const MOST_EVENTS = 128;

const LABELS = { passed: 'pass', failed: 'fail', skipped: 'skipped', error: undefined };

/** There is no `explanation`, as a check's message and evidence may quote rows. */
function evaluationOf({ name, status, severity, source, target, score }: Check): Attributes {
  return withoutUndefined({
    'gen_ai.evaluation.name': name,
    'gen_ai.evaluation.score.label': LABELS[status],
    'gen_ai.evaluation.score.value': score,
    'error.type': status === 'error' ? '_OTHER' : undefined,
    'validation_hook.check.severity': severity,
    'validation_hook.check.source': source,
    'validation_hook.check.target': target && targetLabel(target),
  });
}

function describe(span: Span, { status, targets, checks }: ValidationReport): void {
  span.setAttributes({ 'validation_hook.status': status, 'validation_hook.targets': targets.length });
  const byStatus = groupBy(checks, (check) => check.status);
  for (const each of ['passed', 'failed', 'error', 'skipped'] as const) {
    span.setAttribute(`validation_hook.checks.${each}`, byStatus.get(each)?.length ?? 0);
  }
  const weight = (check: Check): number => (blocks(check) ? 2 : check.status === 'skipped' ? 0 : 1);
  const worstFirst = checks.filter((check) => check.status !== 'passed').sort((a, b) => weight(b) - weight(a));
  for (const check of worstFirst.slice(0, MOST_EVENTS)) span.addEvent('gen_ai.evaluation.result', evaluationOf(check));
}

/** Runs one validation as a span, if the host has a tracer provider. If it has none, nothing is loaded. */
export async function traceValidation(
  { agent, attempt }: { agent: string | undefined; attempt: number },
  work: (startStage: StartStage) => Promise<ValidationReport>,
): Promise<ValidationReport> {
  const isTraced = (globalThis as { [REGISTRY]?: { trace?: unknown } })[REGISTRY]?.trace !== undefined;
  // The host's copy of the package may be out of our reach, and no validation should fail for that.
  const api = isTraced ? await import('@opentelemetry/api').catch(() => undefined) : undefined;
  if (!api) return work(() => {});

  const tracer = api.trace.getTracer('validation-hook');
  const attributes = withoutUndefined({ 'gen_ai.agent.name': agent, 'validation_hook.attempt': attempt });
  return tracer.startActiveSpan('validation', { attributes }, async (span) => {
    const parent = api.trace.setSpan(api.context.active(), span);
    let stageSpan: Span | undefined;
    try {
      const report = await work((stage) => {
        // Work that was aborted may still be winding down.
        if (!span.isRecording()) return;
        stageSpan?.end();
        stageSpan = tracer.startSpan(`validation ${stage}`, {}, parent);
      });
      describe(span, report);
      // Finding a fault is a validation's job. Only one that could not tell has gone wrong.
      if (report.status === 'inconclusive')
        span.setStatus({ code: api.SpanStatusCode.ERROR }).setAttribute('error.type', 'inconclusive');
      return report;
    } catch (error) {
      const type = error instanceof ValidationHookError ? error.code : error instanceof Error ? error.name : '_OTHER';
      span.setStatus({ code: api.SpanStatusCode.ERROR }).setAttribute('error.type', type);
      throw error;
    } finally {
      stageSpan?.end();
      span.end();
    }
  });
}
