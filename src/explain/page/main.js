// The tabs, the switches and the keys that work everywhere.

import { page } from './data.js';
import { button, byId, choice, tell } from './dom.js';
import { link } from './link.js';
import { codeView, compareView } from './view-code.js';
import { graphView } from './view-graph.js';
import { machinesView } from './view-machines.js';
import { passesView } from './view-passes.js';
import { runView } from './view-run.js';

/** @typedef {import('./data.js').View} View */

const FLAGS = page.builds.map((build) => build.flag);
const FOCUSABLE = 'button, select, input, [tabindex]';

/** @type {[string, (build: import('./data.js').Build, redraw: () => void) => View][]} */
const TABS = [
  ['Code', codeView],
  ['Run', runView],
  ['Graphs', graphView],
  ['Passes', passesView],
  [FLAGS.join(' vs '), compareView],
  ['Machines', machinesView],
];

let openTab = 0;
let openBuild = page.firstBuild;
/** @type {View | undefined} */
let openView;

/** Builds the open tab anew. The focus stays on the control in the same position. */
function drawView() {
  const main = byId('view');
  const focused = [...main.querySelectorAll(FOCUSABLE)].findIndex(
    (it) => it === document.activeElement,
  );
  openView?.closed?.();
  link.watchers = [];
  link.pointed = 0;
  openView = TABS[openTab][1](page.builds[openBuild], drawView);
  main.replaceChildren(openView.element);
  openView.opened?.();
  /** @type {HTMLElement | undefined} */ (main.querySelectorAll(FOCUSABLE)[focused])?.focus();
  tabButtons.forEach((tab, index) => (tab.ariaCurrent = String(index === openTab)));
  byId('keys').textContent = [openView.keys, '1–6: tabs · o: level'].filter(Boolean).join(' · ');
  tell('');
}

function switchTheme() {
  const { dataset } = document.documentElement;
  const prefersDark = matchMedia('(prefers-color-scheme: dark)').matches;
  const isDark = dataset.theme ? dataset.theme === 'dark' : prefersDark;
  dataset.theme = isDark ? 'light' : 'dark';
}

/** @param {KeyboardEvent} event */
function takeKey(event) {
  const { key, target } = event;
  if (event.defaultPrevented || event.ctrlKey || event.altKey || event.metaKey) return;
  if (target instanceof HTMLSelectElement) return;
  if (openView?.onKey?.(event)) event.preventDefault();
  else if (key === 'o') levels.querySelectorAll('button')[1 - openBuild].click();
  else if (key === 't') switchTheme();
  else if (key === 'Escape') link.select(0, null);
  else tabButtons[Number(key) - 1]?.click();
}

const tabButtons = TABS.map(([name], index) =>
  button(name, { title: `Key ${index + 1}` }, () => {
    openTab = index;
    // The controls of the old tab are about to go.
    tabButtons[index].focus();
    drawView();
  }),
);
const levels = choice('Optimisation', FLAGS, openBuild, (index) => {
  openBuild = index;
  drawView();
});

document.title = `${page.name} · tacx explain`;
byId('name').textContent = byId('name').title = page.name;
byId('views').append(...tabButtons);
byId('levels').append(levels);
byId('theme').addEventListener('click', switchTheme);
addEventListener('keydown', takeKey);
addEventListener('resize', () => {
  document
    .querySelectorAll('.list, .canvas')
    .forEach((list) => list.dispatchEvent(new Event('remeasure')));
});
drawView();
