import { expect, it } from 'vitest';
import { says } from '../../frameworks/claude/contract.js';
import { delivered, TASK, warehouseFolder } from '../../frameworks/warehouse.js';
import { command } from './hook-process.js';

// The events are those that the real programs send. test/real-agents runs them.
function connect(host, validation) {
  const { folder } = warehouseFolder({ validation });
  const send = command({ host })(folder, 'gen_job');
  return (hook_event_name, fields) => send({ session_id: 's', cwd: folder, hook_event_name, ...fields });
}
const names = (table) => JSON.stringify(delivered(table));

it('reads Gemini CLI, which repeats the retry prompt and all that the model has said', async () => {
  const rules = [{ type: 'pattern_match', where: 'task_summary', pattern: 'First', negate: true }];
  const send = connect('gemini', { max_retries: 2, rules });
  const call = (tool_name, table, error) =>
    send('AfterTool', { tool_name, tool_input: {}, tool_response: { returnDisplay: names(table), error } });
  await send('BeforeAgent', { prompt: TASK });
  await Promise.all([call('mcp_db_load', 'claimed'), call('mcp_db_load', 'refused', {}), call('read_file', 'quoted')]);
  const { reason } = await send('AfterAgent', { prompt_response: 'First' });
  expect(reason).toContain('First');
  await send('BeforeAgent', { prompt: reason });
  expect(await send('AfterAgent', { prompt_response: 'First\nSecond' })).toEqual(
    says(/^Validation failed after 2 attempts.\n- table_exists on table claimed.*$/),
  );
});

it('reads Codex CLI, whose subagents are sent prompts too, and stops its turn at a failure', async () => {
  const send = connect('codex', { max_retries: 1 });
  await send('UserPromptSubmit', { prompt: TASK });
  await Promise.all([
    send('PostToolUse', {
      tool_name: 'mcp__db__load',
      tool_response: { content: [{ type: 'text', text: names('a') }] },
    }),
    send('PostToolUse', { tool_name: 'Bash', tool_input: { command: 'cat b.json' }, tool_response: names('b') }),
    send('UserPromptSubmit', { prompt: 'Look around', agent_id: 'a1', agent_type: 'default' }),
  ]);
  expect(await send('Stop')).toEqual({ continue: false, ...says(/attempt.\n- table_exists on table a.*$/) });
});
