import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { outputRules, outputRuleSchemas } from '../../../src/rules/output/family.js';
import { tempFolder } from '../../support/temp-folder.js';
import { bindRule } from './evaluate.js';

const bind = (rule, baseDir) => bindRule(outputRules, outputRuleSchemas, rule, baseDir);

describe('exit_code', () => {
  it('expects 0 unless told otherwise, and scores 1 or 0', async () => {
    expect(await bind({ type: 'exit_code' })({ exitCode: 0 })).toMatchObject({
      status: 'passed',
      score: 1,
      confidence: 1,
    });
    expect(await bind({ type: 'exit_code' })({ exitCode: 2 })).toMatchObject({
      status: 'failed',
      score: 0,
      confidence: 1,
    });
    expect((await bind({ type: 'exit_code', expected: 2 })({ exitCode: 2 })).status).toBe('passed');
  });

  it('holds the score against min_score', async () => {
    expect((await bind({ type: 'exit_code', min_score: 0.1 })({ exitCode: 1 })).status).toBe('failed');
    expect(await bind({ type: 'exit_code', min_score: 0 })({ exitCode: 1 })).toMatchObject({
      status: 'passed',
      score: 0,
    });
  });

  it('is an error with no score when the code was never supplied', async () => {
    const check = await bind({ type: 'exit_code', min_score: 0 })({});
    expect(check).toMatchObject({ status: 'error', message: expect.stringContaining('exit_code') });
    expect(check.score).toBeUndefined();
  });
});

describe('regex', () => {
  it.each([
    ['^\\{.*"ok":\\s*true.*\\}$', '{"ok": true}\n', 'passed'],
    ['^done$', 'done\nbut then it broke', 'failed'],
    ['done', 'DONE', 'failed'],
    ['(?i)done', 'DONE', 'passed'],
    ['done', '', 'failed'],
    ['done', undefined, 'error'],
    ['^(a+)+$', `${'a'.repeat(60)}!`, 'error'],
  ])('%s on %j is %s', async (pattern, stdout, status) => {
    expect((await bind({ type: 'regex', pattern })({ stdout })).status).toBe(status);
  });

  it('finds a file by its container, relative or real path', async () => {
    const workspace = tempFolder({ 'out/log.txt': 'rows=12\r\n' });
    for (const target of ['/workspace/out/log.txt', 'out/log.txt', join(workspace, 'out/log.txt'), '/agent/log.txt']) {
      const check = await bind(
        { type: 'regex', pattern: '^rows=\\d+$', target },
        join(workspace, 'out'),
      )({ workspace });
      expect(check).toMatchObject({ status: 'passed', observed: { matched: 'rows=12' } });
    }
  });

  it.each([
    ['absent', 'does not exist'],
    ['folder', 'is not a file'],
    ['latin1', 'not valid UTF-8'],
    ['link', 'out of the workspace'],
  ])('fails a product that is %s', async (name, message) => {
    const workspace = tempFolder({ 'folder/a': 'x', latin1: Buffer.from([0x78, 0xe9, 0x78]) });
    symlinkSync(join(tempFolder({ other: 'x' }), 'other'), join(workspace, 'link'));
    const check = await bind({ type: 'regex', pattern: 'x', target: `/workspace/${name}` })({ workspace });
    expect(check).toMatchObject({ status: 'failed', score: 0, message: expect.stringContaining(message) });
  });

  it('is an error without a workspace', async () => {
    const check = bind({ type: 'regex', pattern: 'x', target: '/workspace/a' });
    expect((await check({})).status).toBe('error');
    expect((await check({ workspace: join(tempFolder(), 'gone') })).status).toBe('error');
  });

  it("throws the caller's abort", async () => {
    const signal = AbortSignal.abort(new Error('stop'));
    await expect(bind({ type: 'regex', pattern: 'x' })({ stdout: 'x' }, { signal })).rejects.toThrow('stop');
  });
});
