import type { Profile } from './profile.js';
import { profileWatcher } from './profile-watcher.js';
import { queryDriver } from './query-driver.js';
import { informationSchema } from './information-schema.js';
import type { Connection, Engine } from '../engine.js';
import type { Driver } from '../driver.js';

export function connectionOf(profile: Profile, datasource: string, driver: Driver): Connection {
  const catalog = informationSchema(profile, datasource);
  return { driver, catalog, watcher: profileWatcher(profile) };
}

export function engineOfProfile({ name, syntax, types = {}, sql, grammar }: Profile): Engine {
  return { name, syntax, types, sql, analysis: { grammar } };
}

/** An engine that is reached through the caller's own client. */
export function engineOverQuery(profile: Profile): Engine {
  return {
    ...engineOfProfile(profile),
    overQuery: (datasource, query) => ({
      ...connectionOf(profile, datasource, queryDriver(datasource, query, profile)),
      keepsRows: true,
    }),
  };
}
