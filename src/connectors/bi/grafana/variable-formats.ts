import { ownValue } from '../../../support/objects.js';
import { NotRunnable } from './not-runnable.js';
import { familyOf } from './source-types.js';

/** What a variable stands for in one query. */
export interface Selection {
  name: string;
  value: string | string[];
  /** What the picker shows. */
  text: string;
  /** The variable allows several values, however many are chosen. */
  isList: boolean;
}

type Format = (values: string[], selection: Selection, args: string[]) => string;

const grouped = (values: string[]): string => (values.length > 1 ? `(${values.join('|')})` : values.join(''));
const braced = ({ value }: Selection): string => (Array.isArray(value) ? `{${value.join(',')}}` : value);
const strictly = (encoded: string): string =>
  encoded.replace(/[!'()*]/g, (char) => `%${char.charCodeAt(0).toString(16).toUpperCase()}`);
const quoted = (values: string[], quote: string, escape: (value: string) => string): string =>
  values.map((value) => quote + escape(value) + quote).join(',');
const escapeSql = (value: string): string => value.replaceAll("'", "''");
const escapeLucene = (value: string): string =>
  Number.isNaN(Number(value)) ? value.replace(/[!*+\-=<>\s&|()[\]{}^~?:\\/"]/g, '\\$&') : value;

/** In PromQL and LogQL the pattern sits inside a string, so its backslashes are doubled. */
const escapeQuotedRegex = (value: string): string =>
  value.replaceAll('\\', '\\\\\\\\').replace(/[$^*{}[\]+?.()|]/g, '\\\\$&');

/** Where each token of a date format stands in an ISO time. */
const ISO_PLACES: Record<string, [start: number, end: number]> = {
  YYYY: [0, 4],
  YY: [2, 4],
  MM: [5, 7],
  DD: [8, 10],
  HH: [11, 13],
  mm: [14, 16],
  ss: [17, 19],
  SSS: [20, 23],
};

function formatDate(ms: number, pattern: string): string {
  if (Number.isNaN(new Date(ms).getTime())) return 'NaN';
  const iso = new Date(ms).toISOString();
  const seconds = `${Math.round(ms / 1000)}`;
  const whole = ownValue({ iso, ms: `${ms}`, seconds }, pattern || 'iso');
  const fixed = { X: seconds, x: `${ms}`, Z: '+00:00', ZZ: '+0000', T: 'T' };
  const fillToken = (token: string, literal: string | undefined): string => {
    const place = ownValue(ISO_PLACES, token.length === 1 ? token.repeat(2).replace('YY', '') : token);
    const digits = place && iso.slice(...place);
    const filled = literal ?? (digits && token.length === 1 ? `${Number(digits)}` : digits) ?? ownValue(fixed, token);
    if (filled !== undefined) return filled;
    throw new NotRunnable('unsupported', `only a browser can format a date as ${pattern}`);
  };
  return whole ?? pattern.replace(/\[([^\]]*)\]|([a-zA-Z])\2*/g, fillToken);
}

const glob: Format = (values) => (values.length > 1 ? `{${values.join(',')}}` : values.join(''));

const lucene: Format = (values, { value }) => {
  if (!Array.isArray(value)) return escapeLucene(value);
  return values.length === 0 ? '__empty__' : `(${values.map((each) => `"${escapeLucene(each)}"`).join(' OR ')})`;
};

const FORMATS: Record<string, Format> = {
  csv: (values) => values.join(','),
  date: ([value = ''], _, args) => formatDate(Number.parseInt(value), args.join(':')),
  distributed: (values, { name }) => values.join(`,${name}=`),
  doublequote: (values) => quoted(values, '"', (value) => value.replaceAll('"', '\\"')),
  glob,
  join: (values, _, [separator = ',']) => values.join(separator),
  json: (_, { value }) => (Array.isArray(value) ? JSON.stringify(value) : value),
  lucene,
  percentencode: (_, selection) => strictly(encodeURIComponent(braced(selection))),
  pipe: (values) => values.join('|'),
  queryparam: (values, { name }) =>
    values.map((value) => `var-${name}=${strictly(encodeURIComponent(value))}`).join('&'),
  raw: (values) => values.join(','),
  regex: (values) => {
    const escaped = values.map((value) => value.replace(/[\\^$*+?.()|[\]{}/]/g, '\\$&'));
    return escaped.length === 1 ? escaped.join('') : `(${escaped.join('|')})`;
  },
  singlequote: (values) => quoted(values, "'", (value) => value.replaceAll("'", "\\'")),
  sqlstring: (values) => quoted(values, "'", (value) => escapeSql(value).replaceAll('"', '\\"')),
  text: (_, { text }) => text,
  uriencode: (_, selection) => strictly(encodeURI(braced(selection))),
};

/** What each family of data sources does when a reference names no format. */
const SOURCE_FORMATS: Record<string, Format> = {
  sql: (values, { isList }) => (isList ? quoted(values, "'", escapeSql) : escapeSql(values.join(''))),
  prometheus: (values, { isList }) =>
    isList ? grouped(values.map(escapeQuotedRegex)) : values.join('').replaceAll('\\', '\\\\'),
  loki: (values, { isList }) => (isList ? values.map(escapeQuotedRegex).join('|') : values.join('')),
  elasticsearch: lucene,
  graphite: glob,
};

/** A variable as a browser would write it into a query. Browsers read an unknown format as `glob`. */
export function formatSelection(
  selection: Selection,
  format: string | undefined,
  sourceType: string | undefined,
): string {
  const values = [selection.value].flat();
  const [formatName, ...args] = format?.split(':') ?? [];
  if (formatName !== undefined) return (ownValue(FORMATS, formatName) ?? glob)(values, selection, args);
  const ofSource = sourceType === undefined ? glob : ownValue(SOURCE_FORMATS, familyOf(sourceType));
  if (ofSource) return ofSource(values, selection, []);
  if (!selection.isList) return values.join('');
  throw new NotRunnable('unsupported', `only the ${sourceType} plugin knows how to write the list $${selection.name}`);
}
