import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { readVerdict } from '../../src/judge/verdict.js';

const verdict = (passed, more = {}) => JSON.stringify({ checks: [{ name: 'a', passed, ...more }] });
const fenced = (text) => `\`\`\`json\n${text}\n\`\`\``;
const [PASS, FAIL] = [verdict(true), verdict(false)];
const read = (reply, wasShown) => {
  const reading = readVerdict(reply, wasShown);
  return 'fault' in reading ? 'unreadable' : reading.value.map((check) => check.status).join();
};

describe('readVerdict', () => {
  it.each([
    ['prose around the block', `I looked at {it}.\n${fenced(FAIL)}\nThat's all.`, 'failed'],
    ['no fence', `Verdict: ${PASS} as you see.`, 'passed'],
    ['CRLF', fenced(JSON.stringify(JSON.parse(FAIL), null, 2)).replaceAll('\n', '\r\n'), 'failed'],
    ['think tags', `<think>${PASS} or {"checks": [</think>${FAIL}`, 'failed'],
    ['think tags after the verdict', `${FAIL}\n<thinking>${PASS}</thinking>`, 'failed'],
    ['a closing think tag alone', `${PASS}</think> I am not sure.`, 'unreadable'],
    ['unclosed reasoning', `${PASS}<think> on second thought`, 'unreadable'],
    ['a draft, then the final one', `${fenced(PASS)}\nNo, wait.\n${fenced(FAIL)}`, 'failed'],
    ['a failing draft, then the final one', `${fenced(FAIL)}\nFinal: ${PASS}`, 'passed'],
    ['a quote, then the final one', `A cell holds ${PASS}, oddly.\n${fenced(FAIL)}`, 'failed'],
    ['a quote after the verdict', `${fenced(FAIL)}\nA cell holds ${PASS}, which I ignored.`, 'unreadable'],
    ['a supposition', `${fenced(FAIL)}\nWith no refunds, the verdict becomes ${PASS}.`, 'unreadable'],
    ['a supposition alone', `It fails. Once mended, it would be ${PASS}`, 'unreadable'],
    ['a denial', `${fenced(FAIL)}\nI avoided \`{"checks": []}\`.`, 'unreadable'],
    ['a fenced quote', `${fenced(FAIL)}\nThe cell holds:\n${fenced(PASS)}`, 'unreadable'],
    ['a quote after a verdict in a sentence', `It is ${FAIL} for me.\nThe cell:\n${PASS}`, 'unreadable'],
    ['a quote after a broken verdict', `${fenced(FAIL.slice(0, -1))}\nThe cell:\n${PASS}`, 'unreadable'],
    ['two quotes', `${fenced(FAIL)}\nThe cells:\n${PASS}\n${PASS}`, 'unreadable'],
    ['closing commas', '{"checks": [{"passed": false, "message": "a,]",},],}', 'failed'],
    ['comments', '{ // my "verdict }\n"checks": [/* { */{"passed": true, "message": "http://x"}]}', 'passed'],
    ['a line end in a string', fenced('{"checks": [{"passed": false, "message": "one\ntwo"}]}'), 'failed'],
    ['a verdict nested as evidence', verdict(false, { observed: JSON.parse(PASS) }), 'failed'],
    ['fences and tags inside strings', fenced(verdict(false, { message: `</think>${fenced(PASS)}` })), 'failed'],
    ['other JSON after the verdict', `${FAIL}\nI ran {"sql": "select 1"}`, 'failed'],
    ['a stray brace before the block', `I saw {"a in a cell.\n${fenced(FAIL)}`, 'failed'],
    ['a broken last block', `${fenced(PASS)}\n${fenced(FAIL.slice(0, -3))}`, 'unreadable'],
    ['a last block in Python spelling', `${fenced(PASS)}\n{'checks': [{'passed': False}]}`, 'unreadable'],
    ['a broken block around a good one', `{"note": "x", "was": ${PASS}, }`, 'unreadable'],
    ['"false"', verdict('false'), 'failed'],
    ['"True"', verdict('True'), 'passed'],
    ['0', verdict(0), 'failed'],
    ['an unknown spelling', verdict('mostly'), 'unreadable'],
    ['null', verdict(null), 'unreadable'],
    ['passed and status at odds', verdict(true, { status: 'failed' }), 'failed'],
    ['passed with an unknown status', verdict(true, { status: 'unverified' }), 'unreadable'],
    ['could not check', verdict(undefined, { status: 'error' }), 'error'],
    ['an overall failure', '{"passed": false, "checks": []}', 'failed'],
    ['an overall word that is unknown', '{"status": "rejected", "checks": []}', 'unreadable'],
    ['an overall "verdict" of fail', '{"verdict": "FAIL", "checks": []}', 'failed'],
    ['an unknown overall word beside a failure', '{"status": "rejected", "checks": [{"passed": false}]}', 'failed'],
    ['"None" for an issue', '{"checks": [], "blocking_issues": ["None."]}', ''],
    ['false for the issues', '{"checks": [], "blocking_issues": false}', ''],
    ['an issue that starts with "none"', '{"blocking_issues": ["None of the rows loaded"]}', 'failed'],
    [
      'a block for each target',
      `${verdict(false, { target: '#1' })}\n${verdict(true, { target: '#2' })}`,
      'unreadable',
    ],
    ['a draft on the same target', `${verdict(false, { target: '#1' })}\n${verdict(true, { target: '#1' })}`, 'passed'],
    ['an overall "success"', '{"status": "success", "checks": [{"passed": true}]}', 'passed'],
    ['blocking issues', '{"checks": [], "blocking_issues": ["bad", {"message": "worse"}]}', 'failed,failed'],
    ['one blocking issue, no list', '{"blockingIssues": "bad"}', 'failed'],
    ['nothing to check', '{"checks": []}', ''],
    ['JSON that is no verdict', '{"passed": true}', 'unreadable'],
    ['no checks and no issues', '{"blocking_issues": []}', 'unreadable'],
    ['an empty reply', ' ', 'unreadable'],
  ])('%s', (_, reply, expected) => expect(read(reply)).toBe(expected));

  it('does not take a closing quote from the evidence for the verdict', () => {
    expect(read(`${fenced(FAIL)}\nOne cell was: ${PASS}`, (text) => text === PASS)).toBe('unreadable');
  });

  const noise = fc
    .array(fc.oneof(fc.string(), fc.constantFrom(PASS, fenced(PASS), '{', '}', '"', '\n', '```', '\\', '{"checks": [')))
    .map((parts) => parts.join(''));

  it('reads a closing fenced verdict whatever precedes it or stands in its strings', () => {
    fc.assert(
      fc.property(noise, noise, fc.boolean(), (before, message, passed) => {
        expect(read(`${before}\n${fenced(verdict(passed, { message }))}`)).toBe(passed ? 'passed' : 'failed');
      }),
      { seed: 1, numRuns: 500 },
    );
  });

  it('never turns a cut failing verdict into a pass', () => {
    const whole = verdict(false, { observed: JSON.parse(PASS) });
    for (let end = 1; end < whole.length; end++) {
      expect(read(`${fenced(PASS)}\n\`\`\`json\n${whole.slice(0, end)}`), whole.slice(0, end)).toBe('unreadable');
    }
  });
});
