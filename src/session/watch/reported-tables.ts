import type { TableTarget } from '../../targets/target.js';

export interface Report {
  run: string;
  at: number;
  table: TableTarget;
}

const MOST_NAMES = 10_000;
const MOST_FOR_A_NAME = 16;

/** The last part of a name, however it was spelt. The database tells namesakes apart. */
export const bareName = ({ table }: { table: string }): string =>
  table
    .slice(table.lastIndexOf('.') + 1)
    .replace(/["`[\]]/g, '')
    .toLowerCase();

/** The tables that the runs of one project have lately reported. Forgetting one can only blame a run, never clear it. */
export class ReportedTables {
  static readonly #ofProject = new WeakMap<object, ReportedTables>();
  readonly #byName = new Map<string, Report[]>();

  static of(project: object): ReportedTables {
    const known = this.#ofProject.get(project) ?? new ReportedTables();
    this.#ofProject.set(project, known);
    return known;
  }

  add(run: string, table: TableTarget): void {
    const name = bareName(table);
    const isSame = (report: Report): boolean =>
      report.run === run &&
      (['table', 'schema', 'database', 'datasource'] as const).every((key) => report.table[key] === table[key]);
    const others = (this.#byName.get(name) ?? []).filter((report) => !isSame(report));
    this.#byName.delete(name);
    this.#byName.set(name, [...others, { run, at: Date.now(), table }].slice(-MOST_FOR_A_NAME));
    if (this.#byName.size > MOST_NAMES) this.#byName.delete(this.#byName.keys().next().value!);
  }

  namesakesOf(table: { table: string }): readonly Report[] {
    return this.#byName.get(bareName(table)) ?? [];
  }
}
