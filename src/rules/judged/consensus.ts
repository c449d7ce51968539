import type { Judgement } from '../../judge/run-judge.js';
import type { Consensus } from './schema.js';

export interface Agreement {
  score: number;
  /** Undefined when a judge that counts gave none. */
  confidence: number | undefined;
  isTie?: boolean;
}

/** Rounded, or three scores of 0.7 would fall short of 0.7. */
function mean(values: number[]): number {
  return Number((values.reduce((sum, value) => sum + value) / values.length).toFixed(10));
}

const lowest = (values: number[]): number => Math.min(...values);
const highest = (values: number[]): number => Math.max(...values);

function confidenceOf(judgements: readonly Judgement[], combine: (values: number[]) => number): number | undefined {
  const given = judgements.flatMap(({ confidence }) => confidence ?? []);
  return given.length === judgements.length ? combine(given) : undefined;
}

export function agree(judgements: readonly Judgement[], consensus: Consensus): Agreement {
  const scores = judgements.map(({ score }) => score);
  switch (consensus) {
    case 'mean':
      return { score: mean(scores), confidence: confidenceOf(judgements, mean) };
    case 'min':
      return { score: lowest(scores), confidence: confidenceOf(judgements, lowest) };
    case 'max': {
      const best = judgements.filter(({ score }) => score === highest(scores));
      return { score: highest(scores), confidence: confidenceOf(best, highest) };
    }
    case 'majority': {
      const ayes = judgements.filter(({ score }) => Math.round(score) === 1);
      const noes = judgements.filter(({ score }) => Math.round(score) === 0);
      const isCarried = ayes.length > noes.length;
      const confidence = confidenceOf(isCarried ? ayes : noes, mean);
      return { score: Number(isCarried), confidence, isTie: ayes.length === noes.length };
    }
  }
}
