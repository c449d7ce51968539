import fc from 'fast-check';
import { expect, it } from 'vitest';
import { explain } from '../../../src/engines/clickhouse/errors.js';
import { readReply } from '../../../src/engines/clickhouse/reply.js';

async function read(text, size = 7) {
  const bytes = Buffer.from(text);
  const rows = [];
  async function* body() {
    for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
  }
  try {
    await readReply(body(), { maxRows: Infinity, maxBytes: Infinity, onRow: (row) => rows.push(row) });
    return rows;
  } catch (error) {
    const { code, message } = explain(error, 'w');
    return `${code}: ${message}`;
  }
}

const escaped = (text) =>
  text.replace(/[\\'\t\n\r\0]/g, (char) => `\\${{ '\t': 't', '\n': 'n', '\r': 'r', '\0': 0 }[char] ?? char}`);

it('reads any text and integer, however the bytes are cut', async () => {
  const text = fc.oneof(fc.string({ unit: 'binary' }), fc.constantFrom('\\N', '\r', 'Code: 1. DB::Exception: logged'));
  const rows = fc.array(fc.tuple(fc.option(text), fc.bigInt({ min: 2n ** 53n, max: 2n ** 64n - 1n })), {
    maxLength: 5,
  });
  const property = fc.asyncProperty(rows, fc.integer({ min: 1, max: 50 }), async (sent, size) => {
    const lines = sent.map(([value, id]) => `${value === null ? '\\N' : escaped(value)}\t${id}\n`);
    expect(await read(`a\tb\nNullable(String)\tUInt64\n${lines.join('')}`, size)).toEqual(sent);
  });
  await fc.assert(property, { seed: 1, numRuns: 200 });
});

it.each([
  ['a\nUInt64\n0\nCode: 395, e.displayText() = DB::Exception: late, e.what() = DB::Exception\n', 'query: late'],
  ['a\nString\nx\nCode: 241. DB::Exception: memory\nmore\n', 'limit: memory\nmore'],
  ['a\tb\nInt8\tInt8\n1\t2\n\r\n__exception__\r\ntag\r\nCode: 159. DB::Exception: slow\n', 'timeout: slow'],
  ['a\tb\nInt8\tInt8\n1\t2Code: 395. DB::Exception: late\n', 'query: late'],
  ['a\nFloat64\n1.5Code: 395. DB::Exception: late\n', 'query: late'],
  ['Code: 279. DB::NetException: tries failed\n', 'unreachable: Cannot reach datasource "w": tries failed'],
  ['a\nUInt64\n12', 'bad_reply'],
  ['a\nUInt64\n\n', 'bad_reply'],
  ['<html>\nSign in\n</html>\n', 'bad_reply'],
  ['', 'bad_reply'],
])('takes %j, with status 200, for an error', async (body, start) => {
  expect(String(await read(body)).slice(0, start.length)).toBe(start);
});

it('finds an error that starts inside the last text of a long reply', async () => {
  expect(await read(`a\nString\n${'x\n'.repeat(600_000)}xCode: 395. DB::Exception: late\n`, 65_536)).toBe(
    'query: late',
  );
});
