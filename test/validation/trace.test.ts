import { context, SpanStatusCode, trace } from '@opentelemetry/api';
import { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-node';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { table, workbench } from '../support/workbench.js';

const seed = "create table orders (id integer, region text); insert into orders values (1, 'row-value')";
const rules = [{ type: 'accepted_values', column: 'region', values: ['EU'] }];

function startTracing() {
  const exporter = new InMemorySpanExporter();
  new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register();
  onTestFinished(() => [trace, context].forEach((api) => api.disable()));
  const spans = () => exporter.getFinishedSpans();
  return { spans, validation: () => spans().find(({ name }) => name === 'validation') };
}

describe('with a tracer provider', () => {
  it("makes a validation a span below the host's, with a child for each stage", async () => {
    const { spans, validation } = startTracing();
    const { hook, sql } = await workbench({ seed, validation: { rules, watch: true } });
    const watching = hook({ agent: 'loader' });
    await watching.onStart();
    sql(watching, "update orders set region = 'EU'");
    const host = trace.getTracer('host').startSpan('agent');
    await context.with(trace.setSpan(context.active(), host), () => watching.onEnd());

    expect(validation().parentSpanContext.spanId).toBe(host.spanContext().spanId);
    expect(validation().attributes).toMatchObject({
      'gen_ai.agent.name': 'loader',
      'validation_hook.status': 'passed',
    });
    const children = spans().filter((span) => span.parentSpanContext.spanId === validation().spanContext().spanId);
    expect(children.map(({ name }) => name)).toEqual(
      ['changes', 'existence', 'rules', 'models'].map((stage) => `validation ${stage}`),
    );
  });

  it('gives each check that did not pass an event, with no value of any row', async () => {
    const { spans, validation } = startTracing();
    const report = await (await workbench({ seed, validation: { rules } })).check([table('orders')]);
    expect(JSON.stringify(report)).toContain('row-value');
    expect(validation().events).toMatchObject([
      {
        name: 'gen_ai.evaluation.result',
        attributes: {
          'gen_ai.evaluation.name': report.checks.find(({ status }) => status === 'failed').name,
          'gen_ai.evaluation.score.label': 'fail',
          'validation_hook.check.target': expect.stringContaining('orders'),
        },
      },
      { attributes: { 'gen_ai.evaluation.name': 'table-validation', 'gen_ai.evaluation.score.label': 'skipped' } },
    ]);
    expect(validation().status.code).toBe(SpanStatusCode.UNSET);
    expect(JSON.stringify(spans().map(({ attributes, events, status }) => [attributes, events, status]))).not.toContain(
      'row-value',
    );
  });

  it('marks a validation that could not tell, and keeps the worst of too many events', async () => {
    const { validation } = startTracing();
    const hints = Array.from({ length: 200 }, (_, n) => ({ ...rules[0], name: `hint${n}`, severity: 'advisory' }));
    const broken = { type: 'sql', name: 'broken', sql: 'select nope(' };
    await (await workbench({ seed, validation: { rules: [...hints, broken] } })).check([table('orders')]);
    expect(validation().status.code).toBe(SpanStatusCode.ERROR);
    expect(validation().attributes['validation_hook.checks.failed']).toBe(200);
    expect(validation().events[0].attributes).toMatchObject({
      'gen_ai.evaluation.name': 'broken',
      'error.type': '_OTHER',
    });
  });

  it('shows a guard that stopped the run', async () => {
    const { validation } = startTracing();
    const hook = (await workbench({ validation: { allowed_hosts: ['db1'] } })).hook();
    hook.onToolEnd({ tool: 'ssh', hostId: 'db2' });
    await hook.onEnd();
    expect(validation().events).toMatchObject([{ attributes: { 'gen_ai.evaluation.name': 'allowed_hosts' } }]);
  });

  it('ends its spans when it is aborted', async () => {
    const { spans, validation } = startTracing();
    const controller = new AbortController();
    const onEvent = ({ type }) => type === 'stage_start' && controller.abort();
    const { check } = await workbench({ seed });
    await expect(check([table('orders')], { onEvent, signal: controller.signal })).rejects.toThrow('aborted');
    expect(spans().map(({ name }) => name)).toEqual(['validation existence', 'validation']);
    expect(validation().attributes['error.type']).toBe('AbortError');
  });
});

it('loads nothing until a provider is registered, and does without a package that cannot be loaded', async () => {
  const load = vi.fn(() => Promise.reject(new Error('Cannot find package')));
  vi.doMock('@opentelemetry/api', load);
  onTestFinished(() => vi.doUnmock('@opentelemetry/api'));
  const { check } = await workbench({ seed });
  await check([table('orders')]);
  expect(load).not.toHaveBeenCalled();
  const { spans } = startTracing();
  expect((await check([table('orders')])).status).toBe('passed');
  expect([load.mock.calls.length, spans()]).toEqual([1, []]);
});
