const COMPARISONS: Record<string, (count: number, bound: number) => boolean> = {
  '!=': (count, bound) => count !== bound,
  '<>': (count, bound) => count !== bound,
  '=': (count, bound) => count === bound,
  '>=': (count, bound) => count >= bound,
  '<=': (count, bound) => count <= bound,
  '>': (count, bound) => count > bound,
  '<': (count, bound) => count < bound,
};

/** An `error_if` or `warn_if`, such as `>10` or `between 1 and 5`, as a test on the number of failures. */
export function parseThreshold(condition: string): ((count: number) => boolean) | undefined {
  const comparison = /^(!=|<>|>=|<=|[=<>]) ?(-?\d+(?:\.\d+)?)$/.exec(condition);
  if (comparison) return (count) => COMPARISONS[comparison[1]!]!(count, Number(comparison[2]));
  const range = /^(not )?between (\d+(?:\.\d+)?) and (\d+(?:\.\d+)?)$/i.exec(condition);
  if (!range) return undefined;
  return (count) => (count >= Number(range[2]) && count <= Number(range[3])) !== Boolean(range[1]);
}
