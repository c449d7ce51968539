import { closeSync, constants, fstatSync, openSync, read, readFileSync, type Stats } from 'node:fs';
import { promisify } from 'node:util';
import { messageOf, systemCode, ValidationHookError } from '../support/errors.js';
import { LIMITS, mebibytes } from '../support/limits.js';

function encodingOf(bytes: Uint8Array): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return bytes[2] === 0 && bytes[3] === 0 ? 'utf-32' : 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  if (bytes[0] === 0 && bytes[1] === 0) return 'utf-32';
  // With no mark, the ASCII character that starts our formats gives UTF-16 away.
  if (bytes[1] === 0) return 'utf-16le';
  return bytes[0] === 0 ? 'utf-16be' : 'utf-8';
}

/** UTF-8 or UTF-16 as text with `\n` line ends. A legacy code page is refused, as any guess could change a value. */
export function decodeText(bytes: Uint8Array, name: string): string {
  const encoding = encodingOf(bytes);
  if (encoding === 'utf-32') throw new ValidationHookError('config', `${name} is UTF-32 or binary. Save it as UTF-8.`);
  try {
    const text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
    return text.replace(/^\uFEFF+/, '').replace(/\r+\n|\r/g, '\n');
  } catch (cause) {
    const line = new TextDecoder(encoding).decode(bytes).split('\uFFFD', 1)[0]?.split('\n').length;
    const message = `${name} is not valid ${encoding.toUpperCase()} at line ${line}. Save it as UTF-8.`;
    throw new ValidationHookError('config', message, { cause });
  }
}

// Without O_NONBLOCK, opening a named pipe would wait for ever.
const OPEN_FLAGS = constants.O_RDONLY | (constants.O_NONBLOCK ?? 0);

function assertReadable(path: string, stats: Stats, maxBytes: number): void {
  if (!stats.isFile()) throw new ValidationHookError('config', `${path} is not a file.`);
  if (stats.size > maxBytes) {
    throw new ValidationHookError('limit', `${path} is larger than the limit of ${mebibytes(maxBytes)}.`);
  }
}

export function readBytes(path: string, maxBytes: number): Buffer {
  const descriptor = openSync(path, OPEN_FLAGS);
  try {
    assertReadable(path, fstatSync(descriptor), maxBytes);
    return readFileSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

const readInto = promisify(read);

/** Only the reading goes to the thread pool, as each trip there costs more than opening a file does. */
async function readBytesAsync(path: string): Promise<Uint8Array> {
  const descriptor = openSync(path, OPEN_FLAGS);
  try {
    const stats = fstatSync(descriptor);
    assertReadable(path, stats, LIMITS.fileBytes);
    // The other files open meanwhile, so that the reads reach the pool together and wake its threads once.
    await Promise.resolve();
    const { buffer, bytesRead } = await readInto(descriptor, Buffer.allocUnsafe(stats.size), 0, stats.size, 0);
    // A network file system may give less than was asked for.
    return bytesRead === stats.size ? buffer : readFileSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

function readError(path: string, cause: unknown): ValidationHookError {
  if (cause instanceof ValidationHookError) return cause;
  const reason = isMissing(cause) ? 'does not exist.' : `cannot be read: ${messageOf(cause)}`;
  return new ValidationHookError('config', `${path} ${reason}`, { cause });
}

/** The one way that we read a user's file. */
export function readText(path: string, maxBytes: number = LIMITS.fileBytes): string {
  try {
    return decodeText(readBytes(path, maxBytes), path);
  } catch (cause) {
    throw readError(path, cause);
  }
}

/** The same for files read side by side, with an error in place of each that cannot be read. */
export function readTexts(paths: readonly string[]): Promise<(string | Error)[]> {
  return Promise.all(
    paths.map((path) =>
      readBytesAsync(path)
        .then((bytes) => decodeText(bytes, path))
        .catch((cause: unknown) => readError(path, cause)),
    ),
  );
}

/** Whether an error from `fs` or `readText` means that there is no such file. */
export function isMissing(error: unknown): boolean {
  const code = systemCode(error instanceof ValidationHookError ? error.cause : error);
  return code === 'ENOENT' || code === 'ENOTDIR';
}

/** The ASCII in a file of any encoding, which is enough to tell what kind of file it is. */
export function readRoughly(path: string): string | undefined {
  try {
    return Buffer.from(readBytes(path, LIMITS.dataFileBytes))
      .toString('latin1')
      .replace(/[^\t\n -~]/g, '');
  } catch {
    return undefined;
  }
}
