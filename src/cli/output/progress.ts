import type { HookEvent, Stage } from '../../validation/events.js';
import { oneLine, plural } from '../../support/text.js';
import { styleFor } from './style.js';
import { fit } from './wrap.js';

const FRAMES = '⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏';
const CLEAR_LINE = '\r\u001b[2K';
const DOING: Record<Stage, string> = {
  existence: 'Looking up the targets',
  runtime: 'Running the jobs',
  rules: 'Running the rules',
  models: 'Asking the model',
};

/** One live line on a terminal, and nothing anywhere else. */
export function showProgress(
  stream: NodeJS.WriteStream,
  env = process.env,
): { onEvent: (event: HookEvent) => void; stop: () => void } {
  if (!stream.isTTY || env.TERM === 'dumb') return { onEvent() {}, stop() {} };
  const started = Date.now();
  let doing = 'Starting';
  let done = 0;
  let frame = 0;
  const draw = (): void => {
    const line = `${FRAMES[frame++ % FRAMES.length]} ${doing} (${plural(done, 'check')} done, ${Math.floor((Date.now() - started) / 1000)} s)`;
    stream.write(CLEAR_LINE + fit(line, styleFor(stream).width - 1));
  };
  const timer = setInterval(draw, 100).unref();
  return {
    onEvent(event) {
      if (event.type === 'check') done++;
      if (event.type === 'stage_start') doing = DOING[event.stage];
      if (event.type === 'validator_start') doing = `${DOING.models}: ${oneLine(event.name)}`;
      if (event.type === 'stage_start') draw();
    },
    stop() {
      clearInterval(timer);
      stream.write(CLEAR_LINE);
    },
  };
}
