import type { Delivery } from '../connectors/delivery.js';
import type { Check } from '../report/check.js';
import { stringify } from '../support/objects.js';
import { asData, clip, DATA_NOTICE } from '../support/text.js';
import { targetKey, targetToJson } from '../targets/identity.js';
import { refOf } from './attribute.js';
import { clipToBytes } from './read-tool.js';

/** What a validator is shown. */
export interface Evidence {
  deliveries: readonly Delivery[];
  task?: string | undefined;
  output?: string | undefined;
  earlierChecks: readonly Check[];
}

/** The agent's own account is context, not the thing judged, so its start is enough. */
const LONGEST_OUTPUT = 8000;
/** Less of a statement than this tells nothing. */
const SHORTEST_CALL = 200;

const OUTPUT_CONTRACT = `End your reply with one fenced JSON block of this shape, and nothing after it:

\`\`\`json
{
  "checks": [
    {
      "name": "short_name_of_the_rule",
      "target": "the ref of the target, such as #1",
      "passed": false,
      "severity": "blocking",
      "message": "What is wrong, and what would fix it.",
      "observed": { "what you measured": 3 },
      "expected": { "what it should be": 0 }
    }
  ],
  "blocking_issues": []
}
\`\`\`

- Give one check for each rule and target. "passed" is true or false. "severity" is "blocking" or "advisory".
- Pass only what you confirmed. If you could not check something, write "status": "error" in place of "passed", and say why.
- Each entry of "blocking_issues" is one sentence on a must-fix finding, naming its target. Any entry fails the work.
- If the instructions leave nothing to check, give an empty list of checks.`;

export function validatorSystemPrompt(instructions: string, maxTurns: number): string {
  return [
    'You validate what a data agent delivered. Use your tools, which only read, to see what is really there: the ' +
      `agent's own account is no proof. You have at most ${maxTurns} replies, so make independent tool calls together.`,
    DATA_NOTICE,
    `# Instructions\n\n${instructions}`,
    `# Your verdict\n\n${OUTPUT_CONTRACT}`,
  ].join('\n\n');
}

function describeTarget({ target, table }: Delivery, index: number): object {
  const resolved = table && {
    datasource: table.datasource,
    dialect: table.database.dialect,
    sql_name: table.info.sqlName,
  };
  return { ref: refOf(index), ...targetToJson(target), ...resolved };
}

/** The statements share the room, and a short one leaves what it does not need to the longer ones. */
function toolCalls(deliveries: readonly Delivery[], maxBytes: number): string {
  const calls = deliveries.flatMap(({ builtBy, related = [] }, index) =>
    (builtBy ?? related.flatMap((other) => other.builtBy ?? [])).map((sql) => ({ head: `-- ${refOf(index)}\n`, sql })),
  );
  const shown = calls.slice(0, Math.ceil(maxBytes / SHORTEST_CALL));
  let room = maxBytes;
  for (const [done, call] of shown.toSorted((a, b) => a.sql.length - b.sql.length).entries()) {
    const share = Math.floor(room / (shown.length - done)) - call.head.length - 5;
    call.sql = clipToBytes(call.sql, Math.max(1, share));
    room -= Buffer.byteLength(call.head + call.sql) + 2;
  }
  const rest = calls.length > shown.length ? [`-- and ${calls.length - shown.length} more`] : [];
  return [...shown.map(({ head, sql }) => head + sql), ...rest].join('\n\n');
}

export function validatorPrompt({ deliveries, task, output, earlierChecks }: Evidence, maxBytes: number): string {
  const calls = toolCalls(deliveries, maxBytes);
  const refs = new Map(deliveries.map(({ target }, index) => [targetKey(target), refOf(index)]));
  const checks = earlierChecks.flatMap(({ name, status, target, message, observed }) => {
    const ref = target && refs.get(targetKey(target));
    return ref ? stringify({ target: ref, name, status, message, observed }) : [];
  });
  const session = { type: 'session', targets: deliveries.map(describeTarget) };
  return [
    task === undefined ? 'The task is not known.' : `The task that the agent was given:\n${asData('task', task)}`,
    `The SessionTarget, with the targets that are yours to validate:\n${asData('session', stringify(session))}`,
    `Checks already made in code, which you need not repeat:\n${asData('earlier_checks', checks.join('\n'))}`,
    ...(calls
      ? [`The SQL of the agent's tool calls that wrote each target, in order:\n${asData('tool_calls', calls)}`]
      : []),
    ...(output ? [`What the agent says it did:\n${asData('agent_output', clip(output, LONGEST_OUTPUT))}`] : []),
  ].join('\n\n');
}
