import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { readToolResult } from '../../src/targets/tool-result.js';

const target = { type: 'table', table: 't' };
const plain = { success: 1, result: { deliverable_target: target } };
const mcp = (value) => [{ type: 'text', text: JSON.stringify(value) }];

describe('readToolResult', () => {
  it.each([
    ['an object', plain],
    ['no envelope', { deliverable_target: target }],
    ['camelCase', { success: true, result: { deliverableTarget: target } }],
    ['a list', { result: { deliverable_targets: [target] } }],
    ['JSON text', JSON.stringify(plain)],
    ['a content array', mcp(plain)],
    ['an MCP result', { content: mcp(plain), isError: false }],
    ['a stringified content block', JSON.stringify(mcp(plain)[0])],
    ['structuredContent', { content: [{ type: 'text', text: 'made' }], structuredContent: plain }],
    ['bytes', Buffer.from(JSON.stringify(plain))],
    ['a null error', { ...plain, error: null }],
  ])('finds the target in %s', (_, result) => expect(readToolResult(result).delivered).toEqual([target]));

  it.each([
    [{ ...plain, success: 0 }],
    [{ ...plain, success: 'false' }],
    [{ content: mcp(plain), isError: true }],
    [mcp({ ...plain, success: false })],
    ['Error: no such table'],
    [new Error('x')],
  ])('delivers nothing from the failed call %j', (result) => {
    expect(readToolResult(result)).toMatchObject({ failed: true, delivered: [] });
  });

  it('does not look for targets in rows that a tool read', () => {
    expect(readToolResult({ result: { rows: [{ deliverable_target: target }] } }).delivered).toEqual([]);
  });

  it.each([
    ['under another key', { success: true, data: plain.result }, true],
    ['in a list of results', [plain], true],
    ['after prose', `Created.\n${JSON.stringify(plain, null, 2)}`, true],
    ['in Python spelling', "success=1 result={'deliverable_target': {'type': 'table'}}", true],
    ['as null', JSON.stringify({ result: { deliverable_target: null } }), undefined],
    ['as an empty list', JSON.stringify({ result: { deliverable_targets: [] } }), undefined],
    ['in a failed call', { ...plain, success: 0 }, undefined],
  ])('tells whether a target %s went unread', (_, result, stray) => {
    expect(readToolResult(result).strayTarget).toBe(stray);
  });

  it('reports a result that was not awaited', () => {
    expect(readToolResult(Promise.resolve(plain)).faults).toEqual([expect.stringContaining('Await')]);
  });

  it('keeps a long numeric id exact', () => {
    expect(readToolResult('{"deliverable_target": {"chart_id": 9007199254740993}}').delivered).toEqual([
      { chart_id: '9007199254740993' },
    ]);
  });

  it('reports a target in JSON that was cut', () => {
    expect(readToolResult(JSON.stringify(plain).slice(0, -4)).faults).toHaveLength(1);
  });

  it('finds a target under any stack of wrappers, and none in other data', () => {
    const wrappers = [JSON.stringify, mcp, (result) => ({ result }), (structuredContent) => ({ structuredContent })];
    fc.assert(
      fc.property(fc.array(fc.constantFrom(...wrappers), { maxLength: 3 }), fc.anything(), (stack, other) => {
        expect(readToolResult(stack.reduce((value, wrap) => wrap(value), plain)).delivered).toEqual([target]);
        expect(readToolResult(other).delivered).toEqual([]);
      }),
      { seed: 1 },
    );
  });
});
