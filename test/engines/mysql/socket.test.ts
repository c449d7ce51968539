import { once } from 'node:events';
import { connect, createServer } from 'node:tls';
import { expect, it, onTestFinished, vi } from 'vitest';
import { socketTo } from '../../../src/engines/mysql/connector.js';

it('lets TLS check a certificate against the IP address that was asked for', async () => {
  // A shared key stands in for a certificate, and Node asks for the server's identity all the same.
  const psk = Buffer.alloc(32, 1);
  const cipher = { ciphers: 'PSK-AES128-GCM-SHA256', maxVersion: 'TLSv1.2' };
  const server = createServer({ ...cipher, pskCallback: () => psk });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const checkServerIdentity = vi.fn();
  const socket = socketTo({ host: '127.0.0.1', port: server.address().port });
  const client = connect({ ...cipher, socket, checkServerIdentity, pskCallback: () => ({ psk, identity: 'test' }) });
  onTestFinished(() => (client.end(), void server.close()));
  await once(client, 'secureConnect');
  expect(checkServerIdentity.mock.calls[0][0]).toBe('127.0.0.1');
});
