export const table = (name, fields = {}) => ({ type: 'table', table: name, ...fields });

export const delivery = (target) => ({
  tool: 'deliver',
  result: { success: 1, result: { deliverable_target: target } },
});
