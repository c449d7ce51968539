// Collects one large input in a process of its own, and prints the CPU time that this took and the peak memory.
import { ValidationHook, openProject } from 'validation-hook';

const MIB = 1024 * 1024;
const { kind, size, cwd } = JSON.parse(process.argv[2]);
const fill = (piece) => piece.repeat(Math.floor((size * MIB) / piece.length));
const script = (sql) => [{ tool: 'run_sql', input: { sql }, result: 'ok' }];
const each = (make) => Array.from({ length: size }, (_, index) => make(index));
const table = (index) => ({ type: 'table', table: `t${index}` });

const events = {
  values: () => script(`insert into t values ${fill("(1,2,'a'),")}(1,2,'a')`),
  inserts: () => script(fill("insert into t (a, b, c) values (1, 2, 'some text of a row');\n")),
  schemas: () => script(each((index) => `insert into s${index}.orders values (1);`).join('')),
  targets: () => [{ tool: 'make', result: { deliverable_targets: each(table) } }],
  calls: () => each((index) => ({ tool: 'make', result: { deliverable_target: table(index) } })),
}[kind]();

const project = await openProject({ cwd, home: cwd });
const hook = new ValidationHook({ project });
const before = process.cpuUsage();
for (const event of events) hook.onToolEnd(event);
const { user, system } = process.cpuUsage(before);
const peakMib = process.resourceUsage().maxRSS / 1024;
const refused = JSON.stringify(hook.saveState().notes).includes('the limit of');
console.log(JSON.stringify({ ms: (user + system) / 1000, peakMib, targets: hook.session.targets.length, refused }));
await project.close();
