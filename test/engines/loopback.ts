import { createServer } from 'node:net';
import { onTestFinished } from 'vitest';

/** A TCP server for one test. Gives its port. */
export async function startLoopback(onSocket) {
  const sockets = [];
  const server = createServer((socket) => {
    sockets.push(socket.on('error', () => {}));
    onSocket(socket);
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  return server.address().port;
}
