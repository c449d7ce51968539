import { LIMITS, mebibytes } from '../../../support/limits.js';
import { SharedCalls } from '../../http/shared-calls.js';
import { builtInValue, DEFAULT_POINTS, intervalOf, type Place } from './built-in-variables.js';
import type { Dashboard, SourceRef, Variable } from './dashboard-model.js';
import { findSource, sourceOptions } from './data-source-ref.js';
import type { GrafanaApi } from './grafana-api.js';
import { NotRunnable, orNotRunnable } from './not-runnable.js';
import { timeRangeOf } from './time-range.js';
import { formatSelection } from './variable-formats.js';
import {
  ALL,
  chooseAmong,
  extractOptions,
  listedOptions,
  optionOf,
  sortOptions,
  type Option,
} from './variable-options.js';
import { queryOptions, queryTextOf, runsVariableQueries } from './variable-queries.js';

const REFERENCE = /\$(\w+)|\[\[(\w+)(?::(\w+))?\]\]|\$\{(\w+)(?:\.([^:{}]+))?(?::([^{}]+))?\}/g;
const AUTO_INTERVAL = /^(\$__auto|auto$)/;
const AUTO_STEPS = 30;

interface Reference {
  written: string;
  at: number;
  name: string;
  field: string | undefined;
  format: string | undefined;
}

interface Chosen {
  options: Option[];
  isAll: boolean;
}

function referencesIn(text: string): Reference[] {
  return [...text.matchAll(REFERENCE)].map((match) => ({
    written: match[0],
    at: match.index,
    name: (match[1] ?? match[2] ?? match[4])!,
    field: match[5],
    format: match[3] ?? match[6],
  }));
}

function namesUsedBy(variable: Variable): string[] {
  const { type, name, regex, datasource, allValue } = variable;
  const texts = type === 'textbox' ? [] : [queryTextOf(variable), regex, datasource?.uid, allValue];
  return referencesIn(texts.join(' ')).flatMap((reference) => (reference.name === name ? [] : reference.name));
}

function savedOptions({ current }: Variable): Option[] {
  return [current?.value ?? []].flat().flatMap((value) => (value === '' || value === ALL ? [] : optionOf(value)));
}

/** A dashboard's variables, with the values that they take as its page loads. Each is worked out once, when needed. */
export class DashboardVariables {
  private readonly byName = new Map<string, Variable>();
  private readonly calls = new SharedCalls<Chosen | NotRunnable>({ keep: true });
  readonly now = Date.now();

  constructor(
    readonly api: GrafanaApi,
    readonly dashboard: Dashboard,
  ) {
    for (const variable of dashboard.templating?.list ?? []) {
      if (variable.name && !this.byName.has(variable.name)) this.byName.set(variable.name, variable);
    }
  }

  /** A place with the dashboard's own time range. */
  place(rest: Partial<Place> = {}): Place {
    const range = timeRangeOf(this.dashboard.time, {}, this.now);
    return { range, intervalMs: intervalOf(range, DEFAULT_POINTS), ...rest };
  }

  /** Like a browser, it leaves unknown names alone. */
  async fill(text: string, place: Place, signal: AbortSignal): Promise<string> {
    let [filled, end] = ['', 0];
    for (const reference of referencesIn(text)) {
      filled += text.slice(end, reference.at) + (await this.valueOf(reference, place, signal));
      end = reference.at + reference.written.length;
      if (filled.length > LIMITS.fileBytes) {
        throw new NotRunnable('unsupported', `its variables make a query of over ${mebibytes(LIMITS.fileBytes)}`);
      }
    }
    return filled + text.slice(end);
  }

  /** The uid and type that the query API needs. */
  async source(written: SourceRef, signal: AbortSignal, inVariable?: string): Promise<SourceRef> {
    const references = referencesIn(written.uid ?? '');
    if (references.some(({ name }) => !this.byName.has(name))) {
      throw new NotRunnable(
        'failed',
        `its data source is the placeholder ${written.uid}, and the dashboard has no such variable. ` +
          "Only Grafana's import dialog fills placeholders in; use the data source's uid",
      );
    }
    const place = this.place({ format: 'raw', repeats: references.map(({ name }) => name), inVariable });
    const uid = written.uid && (await this.fill(written.uid, place, signal));
    const variable = this.byName.get(references[0]?.name ?? '');
    const type = variable?.type === 'datasource' ? queryTextOf(variable) : written.type;
    return findSource({ uid, type }, await this.api.dataSources(signal));
  }

  /** What is wrong with any variable, whether or not a query uses it. */
  async faults(signal: AbortSignal): Promise<string[]> {
    const reasons = new Set<string>();
    for (const variable of this.byName.values()) {
      const chosen = await orNotRunnable(() => this.chosen(variable, signal));
      if (chosen instanceof NotRunnable && chosen.data.state === 'failed') reasons.add(chosen.message);
    }
    return [...reasons];
  }

  private async valueOf(reference: Reference, place: Place, signal: AbortSignal): Promise<string> {
    const { written, name, field, format = place.format } = reference;
    const variable = this.byName.get(name);
    if (!variable) {
      const value = await builtInValue(reference, this, place, signal);
      if (value !== undefined)
        return formatSelection({ name, value, text: value, isList: false }, format, place.sourceType);
      if (/^[a-z]\w/i.test(name)) place.hints?.add(`The dashboard has no variable ${written}.`);
      return written;
    }
    if (field !== undefined) throw new NotRunnable('unsupported', `only a browser can work out ${written}`);

    // A variable that refers to itself sees its saved value.
    const isOwn = place.inVariable === name;
    const chosen = isOwn ? { options: savedOptions(variable), isAll: false } : await this.chosen(variable, signal);
    const repeats = place.repeats?.includes(name) === true;
    const isAll = chosen.isAll && !repeats;
    if (isAll && variable.allValue && format !== 'text') {
      return this.fill(variable.allValue, { ...place, sourceType: undefined, inVariable: name }, signal);
    }
    const options = repeats ? chosen.options.slice(0, 1) : chosen.options;
    if (options.length === 0) place.hints?.add(`The variable $${name} has no value to offer.`);
    const values = options.map(({ value }) => value);
    const selection = {
      name,
      value: isAll || (variable.multi && !repeats) ? values : (values[0] ?? ''),
      text: isAll ? 'All' : options.map(({ text }) => text).join(' + '),
      isList: variable.multi === true || variable.includeAll === true,
    };
    return formatSelection(selection, format, place.sourceType);
  }

  private async chosen(variable: Variable, signal: AbortSignal): Promise<Chosen> {
    const name = variable.name!;
    const result = await this.calls.join(name, signal, async (shared) => {
      if (this.isCircular(variable))
        return new NotRunnable('failed', `the variable $${name} depends on itself through others`);
      const chosen = await orNotRunnable(() => this.choose(variable, shared));
      // The fault of a variable that this one depends on is named already.
      if (!(chosen instanceof NotRunnable) || chosen.message.startsWith('the variable $')) return chosen;
      const verb = chosen.data.state === 'failed' ? 'is broken' : 'cannot be worked out';
      return new NotRunnable(chosen.data.state, `the variable $${name} ${verb}: ${chosen.message}`);
    });
    if (result instanceof NotRunnable) throw result;
    return result;
  }

  private isCircular(variable: Variable): boolean {
    const reached = new Set(namesUsedBy(variable));
    for (const name of reached) {
      const used = this.byName.get(name);
      for (const next of used ? namesUsedBy(used) : []) reached.add(next);
    }
    return reached.has(variable.name!);
  }

  private async choose(variable: Variable, signal: AbortSignal): Promise<Chosen> {
    const offered = await this.offered(variable, signal);
    const listed = variable.options.flatMap(({ value = [] }) => value).filter((value) => value !== ALL);
    const options = offered ?? sortOptions([...listed.map(optionOf), ...savedOptions(variable)]);
    const choice = chooseAmong(options, variable);
    if (!offered && options.length === 0 && !(choice === ALL && variable.allValue)) {
      throw new NotRunnable('unsupported', 'it has no saved value, and only a browser can list its options');
    }
    return choice === ALL ? { options, isAll: true } : { options: choice, isAll: false };
  }

  /** Undefined when only what was saved is known. */
  private async offered(variable: Variable, signal: AbortSignal): Promise<Option[] | undefined> {
    const query = queryTextOf(variable);
    const saved = savedOptions(variable);
    const place = this.place({ inVariable: variable.name });
    const regex = variable.regex && (await this.fill(variable.regex, { ...place, format: 'regex' }, signal));
    switch (variable.type) {
      case 'constant':
        return [optionOf(await this.fill(query, place, signal))];
      case 'textbox':
        return [saved[0] ?? optionOf(query)];
      case 'custom': {
        const options = listedOptions(await this.fill(query, place, signal), variable.valuesFormat);
        return options.length > 0 ? options : saved;
      }
      case 'interval': {
        const { value } = saved[0] ?? listedOptions(query)[0] ?? optionOf('1m');
        return [optionOf(AUTO_INTERVAL.test(value) ? `${intervalOf(place.range, AUTO_STEPS) / 1000}s` : value)];
      }
      case 'datasource': {
        const sources = await this.api.dataSources(signal);
        return sources && sourceOptions(sources, query, regex, saved[0]?.value === 'default');
      }
      case 'query': {
        const source = await this.source(variable.datasource ?? {}, signal, variable.name);
        if (!runsVariableQueries(source)) return undefined;
        const text = await this.fill(query, { ...place, sourceType: source.type }, signal);
        const found = text.trim()
          ? await queryOptions({ api: this.api, source, text, range: place.range, signal })
          : [];
        const kept =
          found && regex ? extractOptions(found, regex, variable.regexApplyTo === 'text' ? 'text' : 'value') : found;
        return kept && [...variable.staticOptions, ...sortOptions(kept, variable.sort)];
      }
      default:
        return undefined;
    }
  }
}
