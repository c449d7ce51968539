import { expect, it } from 'vitest';
import { mysqlWire } from '../../../src/engines/mysql/wire.js';
import { serverDriver } from '../../../src/engines/shared/server/server-driver.js';

it('names our own key when the login needs TLS', async () => {
  // What mysql2 throws for a caching_sha2_password account on MySQL 9.6.
  const refusal = Object.assign(new Error('set `allowPublicKeyRetrieval`'), {
    code: 'PUBLIC_KEY_RETRIEVAL_NOT_ALLOWED',
  });
  const driver = serverDriver('shop', { lease: () => Promise.reject(refusal) }, mysqlWire({}));
  await expect(driver.scan({ sql: 'SELECT 1', signal: new AbortController().signal })).rejects.toMatchObject({
    code: 'auth',
    message: expect.stringMatching(/only over TLS\. Set sslmode/),
  });
});
