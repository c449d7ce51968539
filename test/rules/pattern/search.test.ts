import { setTimeout as delay } from 'node:timers/promises';
import { describe, expect, it, vi } from 'vitest';
import { matchedText, nearestText } from '../../../src/rules/pattern/evidence.js';
import { search } from '../../../src/rules/pattern/search.js';
import { linkedController } from '../../../src/support/deadline.js';

const never = linkedController().controller.signal;
const RUNAWAY = /^(a+)+$/;
const BAIT = `${'a'.repeat(60)}!`;
const workers = () => process.report.getReport().workers.length;

describe('search', () => {
  it('gives the first match in each text', async () => {
    expect(await search(/b+/, ['abba', 'c'], never)).toEqual([{ index: 1, length: 2 }, undefined]);
  });

  it('finishes a slow search that does end', async () => {
    expect(await search(/(a+)+$|!/, [`${'a'.repeat(19)}!`], never)).toEqual([{ index: 19, length: 1 }]);
  });

  it('scans a very long text', async () => {
    const text = `${'systemctl status nginx\n'.repeat(1_000_000)}mkfs`;
    expect(await search(/rm\s+-rf|mkfs/iu, [text], never)).toEqual([{ index: text.length - 4, length: 4 }]);
  });

  it('stops a runaway while the host keeps turning, and leaves no worker', async () => {
    let ticks = 0;
    const timer = setInterval(() => ticks++, 5);
    await expect(search(RUNAWAY, [BAIT], never)).rejects.toMatchObject({ code: 'timeout' });
    clearInterval(timer);
    expect(ticks).toBeGreaterThan(10);
    await vi.waitFor(() => expect(workers()).toBe(0), 10_000);
  });

  it('answers 200 searches rightly beside 20 runaways', async () => {
    const searches = Array.from({ length: 220 }, (_, n) => search(RUNAWAY, [n % 11 === 0 ? BAIT + n : 'aaa'], never));
    const results = await Promise.allSettled(searches);
    expect(results.map(({ status }) => status)).toEqual(
      results.map((_, n) => (n % 11 === 0 ? 'rejected' : 'fulfilled')),
    );
  });

  it('does not blame the pattern for a blocked host', async () => {
    const result = search(/(a+)+$|!/, [`${'a'.repeat(19)}!`], never);
    await delay(20);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1100);
    expect(await result).toEqual([{ index: 19, length: 1 }]);
  });

  it('obeys an abort, and works afterwards', async () => {
    await expect(search(RUNAWAY, [BAIT], AbortSignal.timeout(100))).rejects.toMatchObject({ name: 'TimeoutError' });
    await vi.waitFor(() => expect(workers()).toBe(0), 10_000);
    expect(await search(/a/, ['a'], never)).toEqual([{ index: 0, length: 1 }]);
  });
});

describe('evidence', () => {
  const redact = (text) => text.replaceAll('correct-horse-battery', '***');

  it('shows no part of a secret, wherever the cut falls', () => {
    for (let padding = 0; padding < 320; padding++) {
      const gap = 'x'.repeat(padding);
      const text = `correct-horse-battery${gap}HIT${gap}correct-horse-battery`;
      const shown = matchedText(text, { index: text.indexOf('HIT'), length: 3 }, redact);
      expect(shown).toContain('HIT');
      expect(shown + nearestText(text, 'hit', redact) + nearestText(text, 'none', redact)).not.toMatch(/co|ry/);
    }
  });

  it('picks the line nearest to the pattern', () => {
    expect(nearestText('ls\nsystemctl status nginx\nnginx -v', 'systemctl\\s+restart nginx', redact)).toBe(
      'systemctl status nginx',
    );
  });
});
