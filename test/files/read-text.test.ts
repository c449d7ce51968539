import { execFileSync } from 'node:child_process';
import { truncateSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { PinnedFiles } from '../../src/files/pinned-files.js';
import { decodeText, readText, readTexts } from '../../src/files/read-text.js';
import { LIMITS } from '../../src/support/limits.js';
import { tempFolder, writeFiles } from '../support/temp-folder.js';
import { SAVED_FORMS } from './saved-forms.js';

describe('decodeText', () => {
  it.each(Object.entries(SAVED_FORMS))('gives the same text for %s', (_, save) => {
    const line = fc.string({ unit: 'grapheme' }).filter((text) => !/[\0\r\uFEFF]/.test(text));
    fc.assert(
      fc.property(fc.array(line), (lines) => {
        const text = ['key:', ...lines, 'end'].join('\n');
        expect(decodeText(save(text), 'file')).toBe(text);
      }),
      { seed: 7, numRuns: 50 },
    );
  });

  it('refuses a legacy code page, naming the line', () => {
    expect(() => decodeText(Buffer.from('a: 1\nb: café\n', 'latin1'), 'f.yml')).toThrow(
      'f.yml is not valid UTF-8 at line 2. Save it as UTF-8.',
    );
  });

  it('refuses UTF-32', () => {
    expect(() => decodeText(Buffer.from([0xff, 0xfe, 0, 0, 97, 0, 0, 0]), 'f.yml')).toThrow('UTF-32');
  });
});

describe.each([
  ['readText', async (path) => readText(path)],
  ['readTexts', (path) => readTexts([path]).then(([text]) => (text instanceof Error ? Promise.reject(text) : text))],
])('%s', (_, read) => {
  it('names a missing file and a folder', async () => {
    const folder = tempFolder();
    await expect(read(join(folder, 'a.yml'))).rejects.toThrow(`${join(folder, 'a.yml')} does not exist.`);
    await expect(read(folder)).rejects.toThrow('is not a file');
  });

  it('reads up to the size limit and no further', async () => {
    const path = join(tempFolder({ 'a.yml': 'a: 1' }), 'a.yml');
    truncateSync(path, LIMITS.fileBytes);
    expect(await read(path)).toHaveLength(LIMITS.fileBytes);
    truncateSync(path, LIMITS.fileBytes + 1);
    await expect(read(path)).rejects.toMatchObject({ code: 'limit', message: expect.stringContaining('4 MiB') });
  });

  it.skipIf(process.platform === 'win32')('does not wait on a named pipe', async () => {
    const path = join(tempFolder(), 'pipe.yml');
    execFileSync('mkfifo', [path]);
    await expect(read(path)).rejects.toThrow('is not a file');
  });
});

describe('PinnedFiles', () => {
  it('keeps a file, or its absence, as first seen, also through JSON', () => {
    const folder = tempFolder({ a: 'old' });
    const files = new PinnedFiles();
    files.pin(join(folder, 'a'));
    files.pin(join(folder, 'b'));
    writeFiles(folder, { a: 'new', b: 'new' });
    const restored = new PinnedFiles(JSON.parse(JSON.stringify(files)));
    expect(restored.read(join(folder, 'a'))).toBe('old');
    expect(() => restored.read(join(folder, 'b'))).toThrow('does not exist');
  });
});
