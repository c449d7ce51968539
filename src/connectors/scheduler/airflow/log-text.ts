import { isRecord } from '../../../support/objects.js';
import { parseJson } from '../../http/reply.js';

const GROUP_MARK = /::(end)?group::/;
const NO_LOG = "The task's own log is not available. Airflow says:";

/** A frame in Airflow or another installed package. The DAGs folder is often below /opt/airflow, and is not meant. */
const LIBRARY_FRAME = /^ {2}File "(<frozen |.*([/\\](site|dist)-packages[/\\]|\/lib\/python[\d.]*\/|\/bin\/airflow"))/;

const listOf = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);
const wordOf = (value: unknown): string => (typeof value === 'string' || typeof value === 'number' ? `${value}` : '');

/** Airflow 3 keeps exceptions beside the message, the last one raised first. */
function tracebacks(errorDetail: unknown): string[] {
  if (typeof errorDetail === 'string') return [errorDetail];
  return listOf(errorDetail)
    .filter(isRecord)
    .reverse()
    .flatMap(({ frames, exc_type, exc_value }) => [
      'Traceback (most recent call last):',
      ...listOf(frames)
        .filter(isRecord)
        .map(
          ({ filename, lineno, name }) => `  File "${wordOf(filename)}", line ${wordOf(lineno)}, in ${wordOf(name)}`,
        ),
      `${wordOf(exc_type)}: ${wordOf(exc_value)}`,
    ]);
}

function recordLines(record: unknown): string[] {
  if (!isRecord(record)) return [wordOf(record)];
  const { timestamp, level, event, error_detail, sources } = record;
  return [
    [timestamp && `[${wordOf(timestamp)}]`, wordOf(level).toUpperCase(), event].map(wordOf).filter(Boolean).join(' '),
    ...listOf(sources).map((source) => `*** ${wordOf(source)}`),
    ...tracebacks(error_detail),
  ];
}

function lineOrRecord(line: string): unknown {
  const record = line.startsWith('{') ? parseJson(line) : undefined;
  return isRecord(record) && 'event' in record ? record : line;
}

/** Airflow logs each exception twice, under dozens of frames that push the task's own words out of any excerpt. */
function withoutLibraryFrames(lines: string[]): string[] {
  let isInFrame = false;
  return lines.filter((line) => {
    isInFrame = LIBRARY_FRAME.test(line.slice(0, 1000)) || (isInFrame && line.startsWith('    '));
    return !isInFrame;
  });
}

/** Plain text from a log in any of Airflow's forms: text, a record on each line, or records in one JSON body. */
export function logText(body: string): string {
  const whole = body.startsWith('{') ? parseJson(body) : undefined;
  const records = isRecord(whole) && 'content' in whole ? [whole.content].flat() : body.split('\n').map(lineOrRecord);
  const lines = withoutLibraryFrames(records.flatMap(recordLines)).filter(
    (line) => line.trim() !== '' && !GROUP_MARK.test(line),
  );
  // Airflow 2 opens with the worker's host name, and its own remarks start with ***.
  const isRemark = (line: string, index: number): boolean =>
    line.startsWith('***') || (index === 0 && !/\s/.test(line));
  const onlyRemarks = lines.some((line) => line.startsWith('***')) && lines.every(isRemark);
  return (onlyRemarks ? [NO_LOG, ...lines] : lines).join('\n');
}
