// Asks the broker once a second, and shows the state that it is in.
import { ask, askVerbatim, hasToken, Refusal, sampleMetrics, setPath, useToken } from './broker.js';
import { MapPicture } from './map.js';
import { byId, bytes, count, element, field, link, seconds, table } from './page.js';
import { TreePicture } from './tree.js';
import { Trends } from './trends.js';
import { runTrial } from './trial.js';

const PAUSE_MS = 1000;
const SHAPES_KEPT_MS = 20 * 1000;
const MOST_SETS_SHOWN = 50;

const chosen = { set: 'default', shapes: /** @type {Outline[]} */ ([]), shapesAt: 0, subscriptions: 0 };
const trends = new Trends();
const tree = new TreePicture();
const map = new MapPicture(({ id, event }) => {
  if (id !== undefined) field('trial-id').value = id;
  if (event !== undefined) field('trial-event').value = event;
  runTrial(chosen.set);
});

/** @type {(state: string, label: string, trouble?: string) => void} */
function showState(state, label, trouble = '') {
  document.body.dataset.state = state;
  document.title = state === 'ready' ? 'Rangecast' : `${label} · Rangecast`;
  byId('status').textContent = label;
  byId('trouble').textContent = trouble;
  byId('trouble').hidden = trouble === '';
  byId('sign-out').hidden = !hasToken() || state === 'signed-out';
}

/** @param {string} set */
function choose(set) {
  Object.assign(chosen, { set, shapes: [], shapesAt: 0 });
  map.isMoved = false;
}

/** @param {Stats} stats */
function showStats({ sets, buffer, store, delivery, version, uptime_s: uptime }) {
  byId('about').textContent = `${window.location.host} · version ${version} · up ${seconds(uptime)}`;
  const largest = Object.entries(sets).sort(([, one], [, other]) => other.subscriptions - one.subscriptions);
  if (largest.length > 0 && !largest.some(([name]) => name === chosen.set)) choose(largest[0][0]);
  byId('sets').replaceChildren(
    table(
      ['set', 'subscriptions', 'clusters', 'events'],
      largest.slice(0, MOST_SETS_SHOWN).map(([name, set]) => {
        const button = link(name, () => choose(name));
        button.setAttribute('aria-pressed', String(name === chosen.set));
        return [button, count(set.subscriptions), count(set.index.clusters), count(set.events)];
      }),
      'No subscriptions yet. Add one with rangecast subscribe --where "price < 500".',
    ),
  );

  byId('behind').replaceChildren(
    table(
      ['subscriber', 'backlog', 'oldest', 'listener'],
      delivery.furthest_behind.map((lag) => [
        lag.subscriber,
        count(lag.backlog) + (lag.gap ? ', after a gap' : ''),
        seconds(lag.lag_s),
        element('span', lag.listening ? 'yes' : 'unsure', lag.listening ? 'connected' : 'away'),
      ]),
      'Nobody is behind.',
    ),
  );

  byId('buffer-bar').setAttribute('value', String(store ? buffer.resident_bytes / buffer.budget_bytes : 0));
  byId('buffer').textContent = store
    ? `${bytes(buffer.resident_bytes)} of ${bytes(buffer.budget_bytes)} in use, ` +
      `for ${bytes(buffer.data_bytes)} of data. The file has ${bytes(store.file_bytes)}.`
    : `${bytes(buffer.data_bytes)} of data, in memory only. Nothing survives a restart.`;
}

/** @param {Stats} stats */
async function showSet({ sets }) {
  const { set } = chosen;
  const stats = new Map(Object.entries(sets)).get(set);
  const size = stats ? stats.subscriptions : 0;
  const wantsShapes =
    Date.now() - chosen.shapesAt > SHAPES_KEPT_MS || Math.abs(size - chosen.subscriptions) > size / 10;
  /** @type {Inspection} */
  const { clusters, events, shapes } = await askVerbatim(`${setPath(set)}/inspect?shapes=${wantsShapes}`).catch(
    () => ({ clusters: [], events: [] }),
  );
  if (set !== chosen.set) return;
  if (shapes) Object.assign(chosen, { shapes, shapesAt: Date.now(), subscriptions: size });
  byId('tree-note').textContent = stats ? `${set} · ${stats.index.splits} splits, ${stats.index.merges} merges` : '';
  byId('map-note').textContent = stats ? `${set} · ${chosen.shapes.length.toLocaleString('en')} shapes shown` : '';
  tree.show(
    clusters,
    stats ? 'This set has only shapes, which lie in the R*-tree.' : 'Clusters appear once there are subscriptions.',
  );
  map.show(chosen.shapes, events, 'No shapes, and no recent events with a place.');
}

/** @param {unknown} error */
function showFailure(error) {
  if (!(error instanceof Refusal)) {
    const since = trends.latest
      ? ` The figures are from ${new Date(trends.latest.time).toLocaleTimeString('en-GB')}.`
      : '';
    showState('down', 'Down', `The broker does not answer.${since} This page keeps trying.`);
  } else if (error.status === 401 || error.status === 403) {
    if (hasToken())
      byId('sign-in-fault').textContent = error.status === 401 ? 'The broker does not know this token.' : error.message;
    showState('signed-out', 'Signed out');
  } else {
    showState('down', error.status === 503 ? 'Busy' : 'Failed', error.message);
  }
}

async function refresh() {
  if (document.body.dataset.state === 'signed-out' && !hasToken()) return;
  try {
    /** @type {Stats} */
    const stats = await ask('v1/stats');
    const sample = await sampleMetrics();
    if (stats.status === 'ready') showState('ready', 'Ready');
    else
      showState(
        'failing',
        'Disk failing',
        `Changes and events are refused. ${(stats.store && stats.store.failure) || 'The disk may be full.'}`,
      );
    trends.add(sample);
    showStats(stats);
    await showSet(stats);
  } catch (error) {
    showFailure(error);
    if (document.body.dataset.state === 'signed-out') useToken(null);
  }
}

byId('sign-in').addEventListener('submit', (submission) => {
  submission.preventDefault();
  useToken(field('token').value);
  field('token').value = '';
  byId('sign-in-fault').textContent = '';
});
byId('sign-out').addEventListener('click', () => {
  useToken(null);
  window.location.reload();
});
byId('trial').addEventListener('submit', (submission) => {
  submission.preventDefault();
  runTrial(chosen.set);
});

const keepRefreshing = () =>
  refresh().then(() => {
    setTimeout(keepRefreshing, PAUSE_MS);
  });
keepRefreshing();
