import type { Json } from '../../support/objects.js';
import { clip } from '../../support/text.js';
import type { Relation } from '../table/relation.js';
import type { Keys } from './keys.js';
import type { Build } from './query/builds.js';
import type { Source } from './query/model.js';
import type { Load } from './query/statement.js';

/** What one signal works with. Its queries share the signal's time budget. */
export interface Subject {
  table: Relation;
  isView: boolean;
  /** The statements that wrote the table, as far as they are known, and those among them that load it. */
  statements: string[];
  loads: Load[];
  /** The queries that could be read. */
  builds(): Promise<Build[]>;
  keys(): Promise<Keys>;
  /** The run has written this source since the table was built, or it is the table itself. */
  hasChanged(source: Source): boolean;
  /** The first rows of a query. */
  first(sql: string, rows?: number): Promise<Json[][]>;
  /** As many of the values as `sample_rows` allows. */
  shown(values: Json[]): Json[];
}

export interface Proof {
  message: string;
  observed: Record<string, unknown>;
  /** It proves nothing if one of these has changed since the table was built. */
  restsOn?: Source[];
}

export type Probe = () => Promise<Proof | undefined>;

/** A signal plans its probes. They run in order, until one has a proof. */
export type Signal =
  { needs: 'table'; plan(subject: Subject): Probe[] } | { needs: 'sql'; plan(build: Build, subject: Subject): Probe[] };

export async function exists(subject: Subject, sql: string): Promise<boolean> {
  return (await subject.first(sql)).length > 0;
}

/** Values as SQL would spell them. */
export function spelled(values: Json[]): string {
  const spell = (value: Json): string => (typeof value === 'string' ? `'${value}'` : JSON.stringify(value));
  return values.map(spell).join(', ');
}

export const suchAs = (values: Json[]): string => (values.length > 0 ? `, such as ${spelled(values)}` : '');

/** A piece of the agent's SQL, short enough for a message. */
export const quote = (sql: string): string => clip(sql, 120);
