import { modelServer, verdictText } from '../../support/model-server.js';
import { noBundledModel, skill } from '../../support/skill-files.js';
import { createOrders, goodOrders, warehouse } from '../warehouse.js';

const APIS = ['openai', 'claude'];
const verdict = (passed, more) => verdictText([{ name: 'review', passed }], more);
const PASS = { text: verdict(true) };
const LOOK = { tools: [{ name: 'read_query', input: { sql: 'select count(*) from orders' } }] };
const busy = (status) => ({ http: { status, json: { error: { message: 'busy' } } } });
const score = (value, confidence = 1) => ({
  text: JSON.stringify({ score: value, confidence, reasoning: 'Because.' }),
});

/** `good` and `bad` are the model's replies in order. The last one repeats. */
async function modelStage(scene, good, bad) {
  const replies = scene.faulty ? bad : good;
  const server = await modelServer((_, call) => replies[Math.min(call, replies.length) - 1]);
  scene.onEnd(server.close);
  return { models: { main: server.entry(scene.place) } };
}

const validatorFault = (name, bad, { good = [LOOK, PASS], stoppedBy = 'review', limits } = {}) => ({
  name,
  stoppedBy,
  places: APIS,
  async stage(scene) {
    const stage = await warehouse({ ...scene, place: 'sqlite' });
    return {
      ...stage,
      ...(await modelStage(scene, good, bad)),
      files: { ...noBundledModel, ...skill('review', {}) },
      validation: { ...stage.validation, validators: scene.faulty ? limits : undefined },
      act: (hook) => stage.sql(hook, createOrders('orders', goodOrders(scene.random))),
    };
  },
});

const panelFault = (name, consensus, bad) => ({
  name,
  stoppedBy: 'multi_judge',
  places: APIS,
  stage: async (scene) => ({
    ...(await modelStage(scene, [score(0.8, 0.5)], bad)),
    files: { ...skill('a', { kind: 'judge' }), ...skill('b', { kind: 'judge' }) },
    validation: {
      rules: [{ type: 'multi_judge', judges: ['a', 'b'], consensus, min_score: 0.8, min_confidence: 0.5 }],
    },
    act: () => 'The total is 12.',
  }),
});

export default [
  validatorFault('a fault that only the model sees', [LOOK, { text: verdict(false) }]),
  validatorFault(
    'a blocking issue beside passing checks',
    [{ text: verdict(true, { blocking_issues: ['No EU rows'] }) }],
    {
      stoppedBy: 'blocking_issue',
    },
  ),
  validatorFault('a model that is down', [busy(503)], { good: [busy(503), PASS] }),
  validatorFault('a refused key', [busy(401)]),
  validatorFault('a model that never answers', [{ http: { hang: true } }], { limits: { timeout_seconds: 1 } }),
  validatorFault('a model that talks nonsense', [{ text: 'All good!' }], { good: [{ text: 'All good!' }, PASS] }),
  validatorFault('a model that refuses', [{ ...PASS, stop: 'refusal' }]),
  validatorFault('a reply cut off after a passing draft', [{ text: `${PASS.text}\nHowever`, stop: 'length' }]),
  validatorFault('a passing draft before a failing verdict', [{ text: `${verdict(true)}\n${verdict('false')}` }], {
    good: [{ text: `<think>${verdict(false)}</think>${verdict('true')}` }],
  }),
  validatorFault('a verdict in an unknown spelling', [{ text: verdict('probably') }]),
  validatorFault('a model that never stops querying', [LOOK], { limits: { max_turns: 4 } }),
  panelFault('a low score', 'mean', [score(0.8), score(0.79)]),
  panelFault('an unsure panel', 'mean', [score(1, 0.49)]),
  panelFault('a split panel', 'majority', [score(1), score(0)]),
  panelFault('a score out of range', 'max', [score(9), score(1)]),
  panelFault('one judge that is down', 'max', [score(1), busy(400)]),
];
