import { argumentProblem } from '../../rules/dbt/kinds.js';
import { withoutComments } from './jinja.js';

/** The macros that a file defines. `{% test x %}` defines `test_x`. */
export function macrosIn(code: string): string[] {
  const definitions = withoutComments(code).matchAll(/\{%-?\s*(test|macro)\s+(\w+)/g);
  return [...definitions].map(([, keyword, name]) => (keyword === 'test' ? `test_${name}` : name!));
}

/**
 * Which test a name means. A project may define its own under a familiar name, and then the name says nothing of its
 * meaning. `defines` tells whether any package but `home` gives the test that macro.
 */
export function macroKind(
  namespace: string | undefined,
  name: string,
  defines: (macro: string, home: string) => boolean,
): { kind: string; isOwnMacro: boolean; hasOwnWhere: boolean } {
  const home = namespace ?? 'dbt';
  const kind = home === 'dbt' ? name : `${home}.${name}`;
  // A name with a package means that package's macro. Only dbt's own are replaced without a further setting.
  const isReplaced = home === 'dbt' && [`test_${name}`, `default__test_${name}`].some((macro) => defines(macro, home));
  return {
    kind,
    isOwnMacro: isReplaced && argumentProblem(kind) === undefined,
    hasOwnWhere: ['get_where_subquery', 'default__get_where_subquery'].some((macro) => defines(macro, 'dbt')),
  };
}
