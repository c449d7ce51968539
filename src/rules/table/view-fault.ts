import { hasCode } from '../../support/errors.js';
import { type Relation, Shortfall } from './relation.js';
import { measure } from './scan.js';

/** The view's own fault behind a rule's error, if there is one. */
export type ViewFault = (error: unknown) => Promise<Shortfall | undefined>;

/** A view that fails on its own rows, say by dividing by zero, is for the agent to fix, and no fault of the rule. */
export async function viewFault(view: Relation): Promise<Shortfall | undefined> {
  const columns = view.info.columns.map(({ name }) => ({
    sql: view.engine.sql.compute(view.database.quoteIdentifier(name)),
  }));
  try {
    await measure(view, columns);
  } catch (error) {
    if (hasCode(error, 'query'))
      return new Shortfall(`The view ${view.info.table} fails when it is read: ${error.message}`, { readable: false });
  }
  return undefined;
}
