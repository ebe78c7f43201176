// Trying an event against a set, or against one subscription.
import { ask, askVerbatim, Refusal, setPath } from './broker.js';
import { byId, element, field, link, table } from './page.js';

const MOST_IDS_SHOWN = 20;
/** @type {Record<string, string>} */
const VERDICT_CLASSES = { true: 'yes', false: 'no', unknown: 'unsure' };

/**
 * @param {string} set
 * @param {string} event
 */
async function listMatches(set, event) {
  const reply = await ask(`${setPath(set)}/match`, event);
  /** @type {string[]} */
  const ids = reply.matches[0] || [];
  const choose = (/** @type {string} */ id) => () => {
    field('trial-id').value = id;
    runTrial(set);
  };
  return [
    element(
      'p',
      ids.length > 0 ? 'yes' : 'no',
      `${ids.length.toLocaleString('en')} ${ids.length === 1 ? 'subscription matches' : 'subscriptions match'}.`,
    ),
    element('p', '', ...ids.slice(0, MOST_IDS_SHOWN).map((id) => link(id, choose(id)))),
    ...(reply.warnings || []).map((/** @type {string} */ warning) => element('p', 'unsure', warning)),
  ];
}

/**
 * @param {string} set
 * @param {string} event
 * @param {string} id
 */
async function explain(set, event, id) {
  // The event goes as it was typed, since parsing it here would round long integers.
  const reply = await askVerbatim(`${setPath(set)}/explain`, `{"id":${JSON.stringify(id)},"event":${event}}`);
  const found = await askVerbatim(`${setPath(set)}/subscriptions/${encodeURIComponent(id)}`).catch(() => ({
    subscription: {},
  }));
  const rows = reply.conditions.map((/** @type {Condition} */ { condition, value, verdict, reason }) => [
    condition,
    reason || value,
    element('span', VERDICT_CLASSES[verdict], verdict),
  ]);
  return [
    element('p', reply.matches ? 'yes' : 'no', `${id} ${reply.matches ? 'matches' : 'does not match'}.`),
    table(['condition', 'the event has', 'verdict'], rows),
    element('p', 'quiet', found.subscription.meta || ''),
  ];
}

/** @param {string} set */
export async function runTrial(set) {
  const [event, id] = [field('trial-event').value, field('trial-id').value];
  if (event.trim() === '') return;
  try {
    byId('trial-result').replaceChildren(...(await (id === '' ? listMatches(set, event) : explain(set, event, id))));
  } catch (error) {
    byId('trial-result').replaceChildren(
      element('p', 'fault', error instanceof Refusal ? error.message : 'The broker does not answer.'),
    );
  }
}
