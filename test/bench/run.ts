// Runs every *.bench.ts here, or those whose name holds an argument: npm run bench -- rules
import { readdirSync } from 'node:fs';
import { cpus } from 'node:os';

const wanted = process.argv.slice(2);
const files = readdirSync(new URL('.', import.meta.url)).filter(
  (file) => file.endsWith('.bench.ts') && (wanted.length === 0 || wanted.some((word) => file.includes(word))),
);

console.log(`Node ${process.version}, ${cpus().length} x ${cpus()[0]?.model}\n`);
console.log('| Case | Ours | Baseline | Ratio | Goal | Met |\n| --- | --- | --- | --- | --- | --- |');
const figure = (value, unit) => `${value.toLocaleString('en-US', { maximumSignificantDigits: 3 })} ${unit}`;

async function print(file) {
  const { default: bench } = await import(`./${file}`);
  // A row is { name, ours, baseline, unit?, and one of fasterBy or atMost }, or { name, skipped }.
  for await (const { name, ours, baseline, unit = 'ms', fasterBy, atMost, skipped } of bench()) {
    if (skipped) {
      console.log(`| ${name} | | | | | skipped: ${skipped} |`);
      continue;
    }
    const ratio = fasterBy ? baseline / ours : ours / baseline;
    const met = fasterBy ? ratio >= fasterBy : ratio <= atMost;
    const goal = fasterBy ? `at least ${fasterBy}x faster` : `at most ${atMost}x`;
    const cells = [name, figure(ours, unit), figure(baseline, unit), `${ratio.toFixed(2)}x`, goal, met ? 'yes' : 'NO'];
    console.log(`| ${cells.join(' | ')} |`);
  }
}

for (const file of files) {
  await print(file).catch((error) => {
    console.error(`${file} failed:`, error);
    process.exitCode = 1;
  });
}
