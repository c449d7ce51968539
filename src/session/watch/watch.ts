import { z } from 'zod';
import type { Policy } from '../../project/policy.js';
import type { Services } from '../../connectors/services.js';
import type { Check } from '../../report/check.js';
import { messageOf } from '../../support/errors.js';
import { groupBy } from '../../support/objects.js';
import { someOf } from '../../support/text.js';
import { compareSnapshots, type Comparison } from '../../targets/compare-snapshots.js';
import { qualifiedName } from '../../targets/identity.js';
import {
  snapshotSchema,
  tableMatcher,
  tableStatesSchema,
  type Snapshot,
  type TableState,
} from '../../targets/snapshot.js';
import type { Session } from '../session.js';
import { attribute } from './attribute.js';
import { blindSpots, watchError } from './blind-spots.js';
import { deliverChanges } from './deliver-changes.js';
import { ReportedTables } from './reported-tables.js';
import { scopeOf, type Scope } from './scope.js';
import { takeSnapshot } from './take-snapshot.js';

const placeSchema = z.object({
  datasource: z.string(),
  /** Absent if it could not be taken; `fault` then says why. */
  start: snapshotSchema.optional(),
  fault: z.string().optional(),
  /** The tables that became targets, as they were last seen. */
  seen: tableStatesSchema,
});

export const watchStateSchema = z.object({
  began: z.number(),
  /** Tools had run before the snapshot was taken. */
  late: z.boolean(),
  places: z.array(placeSchema),
});

export type WatchState = z.output<typeof watchStateSchema>;
type Place = z.output<typeof placeSchema>;

/** What watching shows at one validation. */
export interface Observation {
  /** Every watched table that is this run's concern, changed or not. */
  comparisons: Comparison[];
  /** Errors, on what could not be compared. */
  checks: Check[];
  warnings: string[];
}

interface WatchedRun {
  run: string;
  policy: Policy;
  services: Services;
  session: Session;
}

const NOT_STARTED =
  '"watch" is on, but no snapshot was taken, so changes cannot be seen. Call "await hook.onStart()" before the agent starts.';
const LATE = 'The snapshot for "watch" was taken after tools had run, so it shows nothing of what they changed.';

const nothing = (checks: Check[] = []): Observation => ({ comparisons: [], checks, warnings: [] });

/** Sees what a run changed, whatever it wrote with, by comparing the databases with how they began. */
export class Watch {
  readonly #watched: WatchedRun;
  readonly #reported: ReportedTables;
  /** What watching itself adds to the ledger is no tool's report. */
  #isDelivering = false;

  constructor(
    watched: WatchedRun,
    private state?: WatchState,
  ) {
    this.#watched = watched;
    this.#reported = ReportedTables.of(watched.services);
    watched.session.ledger.onReport = (table) => {
      if (!this.#isDelivering) this.#reported.add(watched.run, table);
    };
  }

  /** Errors may quote a secret. Names stay as they are, or they would no longer match. */
  save(redact: (text: string) => string): WatchState | undefined {
    const masked = ({ broken, gap, ...state }: TableState): TableState => ({
      ...state,
      broken: broken && redact(broken),
      gap: gap && { ...gap, reason: redact(gap.reason) },
    });
    const places = this.state?.places.map(({ datasource, start, fault, seen }) => ({
      datasource,
      start: start && { ...start, tables: start.tables.map(masked) },
      fault: fault && redact(fault),
      seen: seen.map(masked),
    }));
    return this.state && { ...this.state, places: places! };
  }

  /** Takes the snapshot, once. What stops it is kept for the report, as a later one would miss the agent's work. */
  async start(signal: AbortSignal): Promise<void> {
    if (this.state) return;
    const { ledger, recorder } = this.#watched.session;
    const late = ledger.round > 0 || recorder.state.calls.length > 0;
    const began = Date.now();
    const places = await Promise.all(
      [...this.#scopes()].map(async ([datasource, scope]): Promise<Place> => {
        try {
          return { datasource, start: await this.#snapshot(datasource, scope, undefined, signal), seen: [] };
        } catch (error) {
          signal.throwIfAborted();
          return { datasource, fault: messageOf(error), seen: [] };
        }
      }),
    );
    this.state ??= { began, late, places };
  }

  /** Compares, and makes each changed table a target. */
  async observe(signal: AbortSignal): Promise<Observation> {
    const { state } = this;
    if (!state) return nothing([watchError(NOT_STARTED)]);
    const observed = await Promise.all(
      [...this.#scopes()].map(async ([datasource, scope]) => {
        const what = datasource === '' ? 'The default datasource' : `Datasource "${datasource}"`;
        const place = state.places.find((one) => one.datasource === datasource);
        if (!place?.start)
          return nothing([watchError(`${what} could not be watched. ${place?.fault ?? 'It has no snapshot.'}`)]);
        try {
          return await this.#observe(place, place.start, scope, signal);
        } catch (error) {
          signal.throwIfAborted();
          return nothing([watchError(`${what} could not be compared with its snapshot. ${messageOf(error)}`)]);
        }
      }),
    );
    return {
      comparisons: observed.flatMap(({ comparisons }) => comparisons),
      checks: observed.flatMap(({ checks }) => checks),
      warnings: [...(state.late ? [LATE] : []), ...observed.flatMap(({ warnings }) => warnings)],
    };
  }

  async #observe(place: Place, start: Snapshot, scope: Scope, signal: AbortSignal): Promise<Observation> {
    const { run, session, services, policy } = this.#watched;
    const { datasource } = place;
    const end = await this.#snapshot(datasource, scope, start, signal);
    if (start.absent && end.absent)
      return nothing([watchError(`The file of datasource "${datasource}" does not exist.`)]);
    const all = compareSnapshots(datasource, start, end);
    const attributed = await attribute(
      all.filter(({ change }) => change),
      {
        run,
        entries: session.ledger.entries,
        reportsOf: (table) => this.#reported.namesakesOf(table).filter(({ at }) => at > this.state!.began),
      },
      { services, settings: policy.settings, signal },
    );
    const own = attributed.filter(({ isOthers }) => !isOthers);
    const others = new Set(attributed.filter(({ isOthers }) => isOthers).map(({ comparison }) => comparison));
    this.#isDelivering = true;
    try {
      place.seen = deliverChanges(session, { datasource, seen: place.seen, end }, own);
    } finally {
      this.#isDelivering = false;
    }

    // A run that changed nothing has not broken the views that another run's changes broke.
    const isBystander = own.length === 0 && others.size > 0;
    const comparisons = all.filter((one) => !others.has(one) && !(isBystander && one.after?.broken !== undefined));
    const idle = scope.globs.filter((glob) => ![...start.tables, ...end.tables].some(tableMatcher([glob])));
    const warnings = idle.map((glob) => `"${glob}" under "watch" matches no table in datasource "${datasource}".`);
    if (others.size > 0) {
      const names = [...others].map(({ target }) => qualifiedName(target));
      warnings.push(`Changes to ${someOf(names)} are left to another run of this project, which reported them.`);
    }
    return { comparisons, checks: blindSpots(datasource, comparisons), warnings };
  }

  /** By datasource. A name that leads nowhere is kept as written, and fails when it is opened. */
  #scopes(): Map<string, Scope> {
    const { policy, services } = this.#watched;
    const entries = groupBy(policy.settings.watch, ({ datasource }) => {
      try {
        return services.datasourceFor({ datasource });
      } catch {
        return datasource ?? '';
      }
    });
    return new Map([...entries].map(([datasource, some]) => [datasource, scopeOf(some)]));
  }

  async #snapshot(
    datasource: string,
    scope: Scope,
    start: Snapshot | undefined,
    signal: AbortSignal,
  ): Promise<Snapshot> {
    const { policy, services } = this.#watched;
    const rules = [...policy.rules, ...policy.skills.validators.flatMap((skill) => skill.rules)];
    return takeSnapshot(await services.database(services.datasourceFor({ datasource: datasource || undefined })), {
      scope,
      start,
      triesViews: rules.some(({ rule }) => rule.type === 'no_damage'),
      budgetMs: policy.settings.watchBudgetSeconds * 1000,
      queryTimeoutMs: policy.settings.queryTimeoutSeconds * 1000,
      signal,
    });
  }
}
