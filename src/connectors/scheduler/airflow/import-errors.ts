import { z } from 'zod';
import { collectPages } from '../../http/paging.js';
import type { LoadError } from '../scheduler-client.js';
import type { AirflowApi } from './api.js';

const pageSchema = z.object({
  import_errors: z.array(
    z.object({
      filename: z.string(),
      stack_trace: z.string(),
      timestamp: z.string().nullish(),
      bundle_name: z.string().nullish(),
    }),
  ),
  total_entries: z.number().nullish(),
});

interface ImportError extends LoadError {
  file: string;
  bundle: string | undefined;
}

/** Newest first. */
export async function listImportErrors(api: AirflowApi, signal: AbortSignal): Promise<ImportError[]> {
  const errors = await collectPages("Airflow's list of import errors", async (offset) => {
    const page = await api.get({ path: '/importErrors', query: { limit: 100, offset }, signal }, pageSchema);
    return { items: page.import_errors, total: page.total_entries };
  });
  return errors
    .map(({ filename, stack_trace, timestamp, bundle_name }) => ({
      file: filename,
      message: stack_trace,
      at: api.localTime(timestamp),
      bundle: bundle_name ?? undefined,
    }))
    .sort((a, b) => (b.at ?? 0) - (a.at ?? 0));
}

const plainName = (name: string): string => name.toLowerCase().replace(/[-.]/g, '_');

/**
 * An import error has no DAG id. It is taken for this DAG's only on firm evidence, since blaming a DAG for the file
 * of another (`orders_archive.py` for `orders`) would fail good work.
 */
export function isAbout(dagId: string, { file, message }: ImportError): boolean {
  const stem = plainName(file.replace(/^.*[/\\]/, '').replace(/\.(py|zip)$/, ''));
  const id = plainName(dagId);
  if ([id, `dag_${id}`, `${id}_dag`].includes(stem)) return true;
  const declarations = message.matchAll(/\bDAG(?:\(\s*(?:dag_id\s*=\s*)?["']|: )([\w.-]*\w)/g);
  return [...declarations].some(([, declared]) => declared === dagId);
}
