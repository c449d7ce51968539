import type { CheckContext } from '../connectors/services.js';
import { ValidationHookError } from '../support/errors.js';
import { stringify } from '../support/objects.js';
import { numeric } from '../support/schema.js';
import { asData, DATA_NOTICE } from '../support/text.js';
import { converse } from './converse.js';
import { finalAnswer, SEVERAL_VERDICTS, type Reading } from './final-answer.js';
import type { JudgeDefinition } from './judge-definition.js';
import { fillTemplate, variablesIn } from './template.js';

export interface JudgedWork {
  task: string | undefined;
  answer: string;
  criteria: string | undefined;
  expected: string | undefined;
  needsConfidence: boolean;
}

export interface Judgement {
  judge: string;
  score: number;
  confidence: number | undefined;
  reasoning: string;
}

const OUTPUT_CONTRACT = `End your reply with one JSON block, and nothing after it:
{ "score": <0 to 1>, "confidence": <0 to 1>, "reasoning": "<why, and what would raise the score>" }`;

const figure = numeric();

function readJudgement(
  reply: string,
  judge: string,
  work: JudgedWork,
  wasShown: (text: string) => boolean,
): Reading<Judgement> {
  // An answer may hold a score of its own making, for the judge to repeat.
  const answer = finalAnswer(reply, ['score'], wasShown);
  if ('fault' in answer) return answer;
  const said = answer.value.last;
  const reasoning = said.reasoning ?? '';
  const score = figure.safeParse(said.score).data;
  const confidence = figure.safeParse(said.confidence).data;
  if (score === undefined) return { fault: '"score" was not a number.' };
  if (answer.value.rivals.some(({ value }) => (figure.safeParse(value?.score).data ?? score) < score))
    return SEVERAL_VERDICTS;
  if (confidence === undefined && (work.needsConfidence || said.confidence != null)) {
    return { fault: '"confidence" was not a number.' };
  }
  for (const [name, value = 0] of Object.entries({ score, confidence })) {
    if (value >= 0 && value <= 1) continue;
    throw new ValidationHookError('bad_reply', `The judge "${judge}" gave a ${name} of ${value}, outside 0 to 1.`);
  }
  return {
    value: { judge, score, confidence, reasoning: typeof reasoning === 'string' ? reasoning : stringify(reasoning) },
  };
}

function promptFor({ template }: JudgeDefinition, { task, answer, criteria, expected }: JudgedWork): string {
  const candidate = asData('candidate_answer', answer);
  const section = (title: string, body: string | undefined): string[] => (body ? [`# ${title}\n${body}`] : []);
  if (template === undefined) {
    return [
      ...section('The task', task && asData('task', task)),
      ...section('Criteria', criteria),
      ...section('A reference answer', expected),
      ...section('The answer to judge', candidate),
    ].join('\n\n');
  }
  const used = variablesIn(template);
  const values = {
    question: task ?? '',
    candidate_answer: candidate,
    expected_messages: expected ?? '',
    criteria: criteria ?? '',
  };
  // A judge that saw neither the answer nor the rule's criteria could pass anything.
  return [
    fillTemplate(template, values),
    ...section('Criteria', used.has('criteria') ? undefined : criteria),
    ...section('The answer to judge', used.has('candidate_answer') ? undefined : candidate),
  ].join('\n\n');
}

/** One judge's score for an answer. A judge has no tools. */
export function runJudge(judge: JudgeDefinition, work: JudgedWork, context: CheckContext): Promise<Judgement> {
  const instructions = judge.instructions || "You judge an agent's answer against the criteria that you are given.";
  return converse(
    {
      speaker: `The judge "${judge.name}"`,
      model: judge.model,
      timeoutMs: judge.timeoutMs,
      system: [instructions, DATA_NOTICE, OUTPUT_CONTRACT].join('\n\n'),
      prompt: promptFor(judge, work),
      read: (reply, wasShown) => readJudgement(reply, judge.name, work, wasShown),
    },
    context,
  );
}
