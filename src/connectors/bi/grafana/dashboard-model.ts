import { z } from 'zod';
import { isRecord } from '../../../support/objects.js';

// Grafana stores whatever JSON it is given, so a field of the wrong type counts as absent instead of hiding the rest.
function lenient<T>(schema: z.ZodType<T>): z.ZodOptional<z.ZodType<T | undefined>> {
  return schema.optional().catch(undefined).optional();
}

function objects<T>(schema: z.ZodType<T>): z.ZodType<T[]> {
  return z.preprocess((value) => (Array.isArray(value) ? value.filter(isRecord) : []), z.array(schema)).default([]);
}

const words = lenient(z.string());
const scalar = z.union([z.string(), z.number(), z.boolean()]).transform(String);
const values = lenient(z.union([scalar, z.array(scalar)]));

/** Older dashboards name a data source by a string. */
const sourceRef = lenient(
  z.preprocess((value) => (typeof value === 'string' ? { uid: value } : value), z.object({ uid: words, type: words })),
);

const target = z.looseObject({ refId: words, hide: lenient(z.boolean()), datasource: sourceRef });

export const panelSchema = z.object({
  id: lenient(z.coerce.number().int().positive()),
  type: words,
  title: words,
  description: words,
  datasource: sourceRef,
  targets: objects(target),
  libraryPanel: lenient(z.object({ uid: z.string() })),
  repeat: words,
  timeFrom: words,
  timeShift: words,
  maxDataPoints: lenient(z.number().positive()),
  transformations: lenient(z.array(z.unknown())),
  fieldConfig: z.unknown().optional(),
});

const variable = z.object({
  name: words,
  type: words,
  query: lenient(
    z.union([scalar, z.object({ query: words, rawSql: words, type: lenient(scalar), label: words, stream: words })]),
  ),
  datasource: sourceRef,
  regex: words,
  regexApplyTo: words,
  sort: lenient(z.number()),
  valuesFormat: words,
  staticOptions: objects(z.object({ text: scalar.catch(''), value: scalar.catch('') })),
  multi: lenient(z.boolean()),
  includeAll: lenient(z.boolean()),
  allValue: words,
  current: lenient(z.object({ value: values, text: values })),
  options: objects(z.object({ value: values })),
});

const row = panelSchema.extend({ panels: objects(panelSchema) });

export const dashboardSchema = z.object({
  uid: words,
  title: words,
  timezone: words,
  description: words,
  time: lenient(z.object({ from: scalar, to: scalar })),
  panels: objects(row),
  /** The layout before schema version 16. */
  rows: objects(row),
  templating: lenient(z.object({ list: objects(variable) })),
  /** Only in schema v2. */
  elements: z.unknown().optional(),
});

export type Dashboard = z.output<typeof dashboardSchema>;
export type Variable = z.output<typeof variable>;
export type PanelTarget = z.output<typeof target>;
export type SourceRef = NonNullable<z.output<typeof sourceRef>>;

export interface Panel extends z.output<typeof panelSchema> {
  id: number;
  /** The variables over which the panel, or its row, repeats. */
  repeats: string[];
}

/** Every panel, also those in collapsed rows. Like a browser, it numbers those whose id is absent or taken. */
export function panelsOf(dashboard: Dashboard): Panel[] {
  const entries = [...dashboard.panels, ...dashboard.rows.map((old) => ({ ...old, type: 'row' }))];
  let lastId = entries.flatMap((entry) => [entry, ...entry.panels]).reduce((max, { id = 0 }) => Math.max(max, id), 0);
  const panels = new Map<number, Panel>();
  let rowRepeat: string | undefined;
  for (const entry of entries) {
    if (entry.type === 'row') rowRepeat = entry.repeat;
    for (const panel of entry.type === 'row' ? entry.panels : [entry]) {
      const id = panel.id === undefined || panels.has(panel.id) ? ++lastId : panel.id;
      panels.set(id, { ...panel, id, repeats: [rowRepeat, panel.repeat].flatMap((name) => name || []) });
    }
  }
  return [...panels.values()];
}
