// The figures and charts that come from successive samples of the metrics.
import { byId, bytes, colour, count, element, percent, seconds } from './page.js';

const SHOWN_MS = 300 * 1000;

// What has happened between two samples.
class Change {
  /**
   * @param {Sample} before
   * @param {Sample} after
   */
  constructor(before, after) {
    this.before = before;
    this.after = after;
  }

  /** @param {string} name */
  now(name) {
    return Number(this.after.values.get(name));
  }

  /** @param {string} name */
  rise(name) {
    return this.now(name) - Number(this.before.values.get(name));
  }

  /** @param {string} name */
  rate(name) {
    return (1000 * this.rise(name)) / (this.after.time - this.before.time);
  }

  /**
   * @param {string} histogram
   * @param {number} share
   */
  quantile(histogram, share) {
    const rank = share * this.rise(`${histogram}_duration_seconds_count`);
    let [low, below] = [0, 0];
    for (const name of this.after.values.keys()) {
      if (!name.startsWith(`${histogram}_duration_seconds_bucket`)) continue;
      const [high, upTo] = [Number(name.split('"')[1]), this.rise(name)];
      if (upTo >= rank && upTo > 0)
        return Number.isNaN(high) ? low : low + ((high - low) * (rank - below)) / (upTo - below);
      [low, below] = [high, upTo];
    }
    return NaN;
  }
}

class Trend {
  /**
   * @param {string} canvas
   * @param {(value: number) => string} format
   * @param {string} type Of the scale.
   * @param {[string, string, (change: Change) => number][]} lines Each has a label, a colour and a value.
   */
  constructor(canvas, format, type, lines) {
    const grid = { color: colour('line'), drawBorder: false };
    /** @param {number} value */
    const tick = (value) => (type === 'linear' || Math.abs(Math.log10(value) % 1) < 1e-9 ? format(value) : null);
    /** @param {number} time */
    const clock = (time) => new Date(time).toLocaleTimeString('en-GB');
    this.lines = lines;
    this.chart = new Chart(byId(canvas), {
      type: 'line',
      data: {
        datasets: lines.map(([label, hue]) => ({
          label,
          data: [],
          borderColor: colour(hue),
          backgroundColor: colour(hue),
        })),
      },
      options: {
        animation: false,
        maintainAspectRatio: false,
        elements: { point: { radius: 0 }, line: { borderWidth: 2, tension: 0.25 } },
        interaction: { mode: 'index', intersect: false },
        scales: {
          x: {
            type: 'linear',
            bounds: 'data',
            grid: { display: false },
            ticks: { callback: clock, maxTicksLimit: 4, maxRotation: 0 },
          },
          y: {
            type,
            grid,
            beginAtZero: type === 'linear',
            ticks: { callback: tick, maxTicksLimit: type === 'linear' ? 5 : 40 },
          },
        },
        plugins: {
          legend: { align: 'end', labels: { boxWidth: 8, boxHeight: 8 } },
          tooltip: {
            callbacks: {
              title: (/** @type {any[]} */ items) => clock(items[0].parsed.x),
              label: (/** @type {any} */ item) => `${item.dataset.label}: ${format(item.parsed.y)}`,
            },
          },
        },
      },
    });
  }

  /** @param {Change} change */
  add(change) {
    this.lines.forEach(([, , value], index) => {
      const points = this.chart.data.datasets[index].data;
      points.push({ x: change.after.time, y: value(change) });
      while (points[0].x < change.after.time - SHOWN_MS) points.shift();
    });
    this.chart.update();
  }
}

/** @param {Change} change */
function figures(change) {
  const checked = change.rise('index_members_checked_total') / change.rise('index_members_searched_total');
  return [
    ['Events a second', count(change.rate('events_total')), `${count(change.now('events_total'))} in all`],
    [
      'Notifications a second',
      count(change.rate('notifications_sent_total')),
      `${count(change.now('listeners'))} listening`,
    ],
    ['Subscriptions', count(change.now('subscriptions')), `${percent(checked)} checked for an event`],
    ['Match, median', seconds(change.quantile('match', 0.5)), `delivery ${seconds(change.quantile('delivery', 0.5))}`],
    [
      'Backlog',
      count(change.now('backlog_notifications')),
      `oldest ${seconds(change.now('backlog_age_seconds'))}, ${count(change.now('notifications_lost_total'))} lost`,
    ],
    [
      'Memory',
      bytes(change.now('process_resident_memory_bytes')),
      `${percent(change.rate('process_cpu_seconds_total'))} of a core`,
    ],
  ];
}

export class Trends {
  constructor() {
    Chart.defaults.color = colour('quiet');
    Chart.defaults.font = { ...Chart.defaults.font, size: 11, family: getComputedStyle(document.body).fontFamily };
    /** @type {Sample | null} */
    this.latest = null;
    this.trends = [
      new Trend('rates', count, 'linear', [
        ['events', 'cool', (change) => change.rate('events_total')],
        ['matches', 'warm', (change) => change.rate('matches_total')],
        ['acknowledged', 'good', (change) => change.rate('notifications_acknowledged_total')],
      ]),
      new Trend('latency', seconds, 'logarithmic', [
        ['match', 'cool', (change) => change.quantile('match', 0.99)],
        ['sync', 'warm', (change) => change.quantile('sync', 0.99)],
        ['delivery', 'good', (change) => change.quantile('delivery', 0.99)],
      ]),
      new Trend('cost', seconds, 'linear', [
        ['measured', 'cool', (change) => change.rise('index_search_seconds_total') / change.rise('index_probes_total')],
        ['predicted', 'warm', (change) => change.now('index_predicted_probe_seconds')],
      ]),
    ];
  }

  /** @param {Sample} sample */
  add(sample) {
    const started = 'process_start_time_seconds';
    const before = this.latest && this.latest.values.get(started) === sample.values.get(started) ? this.latest : sample;
    const change = new Change(before, sample);
    this.latest = sample;
    for (const trend of this.trends) trend.add(change);
    byId('figures').replaceChildren(
      ...figures(change).map(([name, value, note]) =>
        element(
          'div',
          'card',
          element('span', 'quiet', name),
          element('strong', '', value),
          element('span', 'quiet', note),
        ),
      ),
    );
  }
}
