// One case of limit-cases.js, in an empty folder: node --max-old-space-size=512 at-limit.js NAME (SHARE | past)
import { FILE_LIMITS, RUN_LIMITS } from './limit-cases.js';

const [name, share] = process.argv.slice(2);
const [limit, farPast, prepare] = { ...FILE_LIMITS, ...RUN_LIMITS }[name];
const work = await prepare(share === 'past' ? farPast : Math.floor(limit * Number(share)));

const print = process.stdout.write.bind(process.stdout);
let said = '';
for (const stream of [process.stdout, process.stderr])
  stream.write = (text) => Boolean((said += `${text}`.slice(0, 600)));
const [start, cpuAtStart] = [performance.now(), process.cpuUsage()];
const outcome = await work();
const { user, system } = process.cpuUsage(cpuAtStart);
const peakMib = process.resourceUsage().maxRSS / 1024;
print(JSON.stringify({ outcome, ms: performance.now() - start, cpuMs: (user + system) / 1000, peakMib, said }));
