import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { logText } from '../../../src/connectors/scheduler/airflow/log-text.js';
import { causeOf, logExcerpt } from '../../../src/connectors/scheduler/log-excerpt.js';

const same = (text) => text;
const TRACEBACK = 'Traceback (most recent call last):\n  File "dag.py", line 9\nKeyError: amount';
const BAD_EXIT = 'Traceback (most recent call last):\nAirflowException: Bash command failed.';
const noise = (word) => `INFO - ${word}\n`.repeat(2000);

describe('logExcerpt', () => {
  it('keeps the cause and the end, however much follows the cause', () => {
    const excerpt = logExcerpt(`${noise('before')}${TRACEBACK}\n${noise('after')}the end`, 1000, same);
    expect(causeOf(excerpt)).toBe('KeyError: amount');
    expect(excerpt).toMatch(/the end$/);
  });

  it('masks a secret before it cuts, and drops colours', () => {
    const redact = (text) => text.replace('hunter2-secret', '*');
    expect(logExcerpt(`${noise('a')}hunter2-\u001b[31msecret.`, 8, redact)).not.toContain('cret');
  });

  it('never exceeds its size', () => {
    const log = fc.array(fc.oneof(fc.string({ maxLength: 300, size: 'max' }), fc.constantFrom(TRACEBACK, 'ERROR x')));
    const fits = (lines, max) => logExcerpt(lines.join('\n'), max, same).length <= max;
    fc.assert(fc.property(log, fc.integer({ min: 20, max: 400 }), fits), { seed: 1 });
  });
});

it.each([
  [`${TRACEBACK}\nERROR - Task exited with return code 1`, 'KeyError: amount'],
  ['INFO - start\nERROR - no such table\nINFO - done', 'ERROR - no such table'],
  [`[T] INFO Output:\n[T] INFO gave up\n[T] ERROR Task failed with exception\n${BAD_EXIT}`, 'gave up'],
  [
    `[T] INFO Output:\n[T] INFO Command exited with return code 1\n${BAD_EXIT}`,
    'AirflowException: Bash command failed.',
  ],
  [`[T] {pod.py:1} INFO - KeyError: 'day'\n[T] {pod.py:1} INFO - Deleting pod\n${BAD_EXIT}`, "KeyError: 'day'"],
  ['job canceled', 'job canceled'],
  ['INFO - start\nINFO - done', undefined],
])('finds the cause in %j', (log, cause) => expect(causeOf(log)).toBe(cause));

describe('logText', () => {
  it('reads records in one JSON body, and puts the exception raised last at the end', () => {
    const error_detail = [
      { exc_type: 'LoadError', exc_value: 'outer' },
      { exc_type: 'KeyError', exc_value: 'inner' },
    ];
    const text = logText(
      JSON.stringify({ content: [{ timestamp: 'T', level: 'error', event: 'Failed', error_detail }] }),
    );
    expect(text).toMatch(/^\[T\] ERROR Failed\n[^]*KeyError: inner[^]*LoadError: outer$/);
  });

  it('leaves alone JSON that a task printed', () => expect(logText('{"rows": 3}\ndone')).toBe('{"rows": 3}\ndone'));

  it('keeps the message of a record whatever its other fields hold', () => {
    const keeps = (level, error_detail, sources) =>
      logText(JSON.stringify({ event: 'the message', level, error_detail, sources })).includes('the message');
    fc.assert(fc.property(fc.jsonValue(), fc.jsonValue(), fc.jsonValue(), keeps), { seed: 1 });
  });
});
