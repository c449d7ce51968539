import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { RowBatch } from '../../engines/cells.js';
import type { Cell } from '../../engines/driver.js';
import { packRows, unpackRows } from '../../engines/packed-cells.js';
import { cannotUseTemporaryFolder } from '../../support/temporary-folder.js';

function onDisk<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw cannotUseTemporaryFolder('the rows of the transfer', error);
  }
}

/**
 * Rows parked on disk. The source is read to its end before the destination is touched, so a transfer within one
 * database cannot lock itself out, and a new table's types can be chosen from all the values.
 */
export class Spool {
  private readonly batch = new RowBatch();
  private readonly sizes: number[] = [];
  private readonly file: number;

  constructor() {
    const path = join(tmpdir(), `validation-hook-${randomUUID()}`);
    this.file = onDisk(() => openSync(path, 'wx+', 0o600));
    // Without a name it goes when it is closed, even by a crash.
    unlinkSync(path);
  }

  /** Blocks for the write of one small batch at a time, which is what holds a fast source back. */
  add(row: Cell[]): void {
    if (this.batch.add(row)) this.flush();
  }

  *batches(): Generator<Cell[][]> {
    this.flush();
    let position = 0;
    for (const size of this.sizes) {
      const bytes = Buffer.allocUnsafe(size);
      position += readSync(this.file, bytes, 0, size, position);
      yield unpackRows(bytes);
    }
  }

  close(): void {
    closeSync(this.file);
  }

  private flush(): void {
    const rows = this.batch.take();
    if (rows.length === 0) return;
    const bytes = packRows(rows);
    onDisk(() => writeFileSync(this.file, bytes));
    this.sizes.push(bytes.length);
  }
}
