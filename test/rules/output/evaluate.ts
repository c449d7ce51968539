import { z } from 'zod';
import { PinnedFiles } from '../../../src/files/pinned-files.js';
import { eitherCase } from '../../../src/support/schema.js';
import { checkContext } from '../../support/check-context.js';

/** Parses a rule of one family and pins its files, as opening a project does. The result checks it against a run. */
export function bindRule(family, schemas, written, baseDir = '.') {
  const rule = eitherCase(z.discriminatedUnion('type', schemas)).parse(written);
  const files = new PinnedFiles();
  for (const { path } of family.filesOf?.(rule, baseDir) ?? []) files.pin(path);
  const bound = {
    rule,
    name: family.defaultName(rule),
    severity: 'blocking',
    source: 'config',
    baseDir,
    readFile: files.read,
    fingerprint: family.fingerprintOf?.(rule, baseDir),
  };
  return async (run = {}, context = {}) => (await family.evaluate([bound], checkContext({ run, ...context })))[0];
}
