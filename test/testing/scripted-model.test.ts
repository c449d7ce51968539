import { expect, it } from 'vitest';
import { ScriptedModel } from '../../src/testing/index.js';

const request = { signal: new AbortController().signal };

it('fails on an unused step', async () => {
  const model = new ScriptedModel(['a', 'b']);
  expect(await model.generate(request)).toEqual({ text: 'a' });
  expect(() => model.assertComplete()).toThrow('1 unused step');
});

it('fails on an unexpected call, and remembers it', async () => {
  const model = new ScriptedModel([]);
  await expect(model.generate(request)).rejects.toThrow('Unexpected call 1');
  expect(() => model.assertComplete()).toThrow('Unexpected call 1');
});

it('remembers an assertion that failed in a step, but not a scripted error', async () => {
  const model = new ScriptedModel([new Error('down'), () => expect(1).toBe(2)]);
  await expect(model.generate(request)).rejects.toThrow('down');
  await expect(model.generate(request)).rejects.toThrow('expected 1');
  expect(() => model.assertComplete()).toThrow('expected 1');
});
