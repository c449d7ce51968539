import { clip, clipStart } from '../../support/text.js';

const TAIL_CHARS = 64 * 1024;
const LINE_CHARS = 16 * 1024;
const FAILURES_KEPT = 5;

const RECAP = /\s: ok=(\d+)\s+changed=\d+\s+unreachable=(\d+)\s+failed=(\d+)/;
const HEADING = /^(PLAY|TASK) \[(.*)\] \*+$/;

/** Reads the default callback's output as it arrives, keeping only its end and what the verdict needs. */
export class PlaybookLog {
  tail = '';
  /** Plays that Ansible skipped for want of hosts. */
  readonly hostlessPlays: string[] = [];
  readonly failures: { task: string; line: string }[] = [];
  /** Sums over the hosts in the recap. */
  readonly totals = { ok: 0, unreachable: 0, failed: 0 };
  factsGathered = 0;

  private line = '';
  private play = '';
  private task = '';
  private inRecap = false;
  /** A failure whose JSON goes on over further lines. */
  private unfinished: { line: string } | undefined;

  add(text: string, stream: 'stdout' | 'stderr'): void {
    this.tail = clipStart(this.tail + text, TAIL_CHARS);
    if (stream === 'stderr') return;
    const lines = (this.line + text).split('\n').map((line) => clip(line, LINE_CHARS));
    this.line = lines.pop() ?? '';
    for (const line of lines) this.read(line.trimEnd());
  }

  private read(line: string): void {
    if (this.unfinished && /^[\s}]/.test(line)) {
      if (this.unfinished.line.length < LINE_CHARS) this.unfinished.line += ` ${line.trim()}`;
      return;
    }
    this.unfinished = undefined;
    const [, kind, title = ''] = HEADING.exec(line) ?? [];
    if (kind === 'PLAY') this.play = title;
    else if (kind === 'TASK') this.task = title;
    else if (line.startsWith('PLAY RECAP')) this.inRecap = true;
    else if (line === 'skipping: no hosts matched') this.hostlessPlays.push(this.play);
    else if (line === '...ignoring') this.dropFailuresOf(this.task);
    else if (line.startsWith('ok: [') && this.task === 'Gathering Facts') this.factsGathered++;
    else if (/^(fatal|failed): \[/.test(line)) {
      if (this.failures.push({ task: this.task, line }) > FAILURES_KEPT) this.failures.shift();
      if (line.endsWith('{')) this.unfinished = this.failures.at(-1);
    } else if (this.inRecap) {
      const [, ok = 0, unreachable = 0, failed = 0] = RECAP.exec(line) ?? [];
      this.totals.ok += Number(ok);
      this.totals.unreachable += Number(unreachable);
      this.totals.failed += Number(failed);
    }
  }

  private dropFailuresOf(task: string): void {
    while (this.failures.at(-1)?.task === task) this.failures.pop();
  }
}
