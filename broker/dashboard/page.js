// Building the page. Text only ever goes in as text nodes, never as markup.

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @param {string} id */
export const field = (id) => /** @type {HTMLInputElement} */ (byId(id));

/**
 * @param {string} tag
 * @param {string} className
 * @param {...(string | Node)} children
 */
export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

/**
 * @param {string} text
 * @param {() => void} action
 */
export function link(text, action) {
  const button = element('button', 'link', text);
  button.setAttribute('type', 'button');
  button.addEventListener('click', action);
  return button;
}

/**
 * @param {string[]} columns
 * @param {(string | Node)[][]} rows
 * @param {string} ifEmpty
 */
export function table(columns, rows, ifEmpty = '') {
  if (rows.length === 0) return element('p', 'empty', ifEmpty);
  /** @type {(tag: string, cells: (string | Node)[]) => HTMLElement} */
  const row = (tag, cells) => element('tr', '', ...cells.map((cell) => element(tag, '', cell)));
  return element('table', '', row('th', columns), ...rows.map((cells) => row('td', cells)));
}

/**
 * Hides the tip if there are no lines.
 * @param {string[]} lines
 */
export function showTip(lines, x = 0, y = 0) {
  const tip = byId('tip');
  tip.hidden = lines.length === 0;
  tip.replaceChildren(...lines.map((line) => element('p', '', line)));
  tip.style.left = `${Math.max(0, Math.min(x + 14, window.innerWidth - tip.offsetWidth - 8))}px`;
  tip.style.top = `${Math.max(0, Math.min(y + 14, window.innerHeight - tip.offsetHeight - 8))}px`;
}

/** @param {string} name */
export const colour = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`).trim();

/**
 * @param {number} value
 * @param {[number, string][]} units Their sizes, largest first.
 */
function inUnits(value, units) {
  if (!Number.isFinite(value)) return '–';
  if (value === 0) return '0';
  const [size, name] = units.find(([least]) => value >= least) || units[units.length - 1];
  return `${(value / size).toLocaleString('en', { maximumSignificantDigits: 3 })}${name}`;
}

/** @param {number} value */
export const count = (value) =>
  inUnits(value, [
    [1e9, 'G'],
    [1e6, 'M'],
    [1e3, 'k'],
    [1, ''],
  ]);

/** @param {number} value */
export const bytes = (value) =>
  inUnits(value, [
    [2 ** 30, ' GiB'],
    [2 ** 20, ' MiB'],
    [2 ** 10, ' KiB'],
    [1, ' B'],
  ]);

/** @param {number} value */
export const seconds = (value) =>
  inUnits(value, [
    [86400, ' d'],
    [3600, ' h'],
    [60, ' min'],
    [1, ' s'],
    [1e-3, ' ms'],
    [1e-6, ' µs'],
    [1e-9, ' ns'],
  ]);

/** @param {number} share */
export const percent = (share) => inUnits(share, [[0.01, '%']]);
