// The Machines tab: sizes and steps, and where each machine keeps each value.

import { addressText, counted, grouped, page, sizeText, titleOf } from './data.js';
import { html, table } from './dom.js';
import { card, remarks } from './panes.js';

/** @typedef {import('./data.js').Machine} Machine */

/** Longer memory maps are cut. */
const MAPPED_REGIONS = 300;

/** @param {Machine} machine */
function figures({ program, family, notes }) {
  if (!program) return ['—', '—', html('span', 'bad', `does not fit: ${notes[0][0]}`)];
  const size = sizeText(program, family) + (program.isBytecode ? ', as bytecode' : '');
  const verdict = html('span', program.verdict === 'agrees' ? 'good' : 'bad', program.verdict);
  return [size, grouped(program.steps), verdict];
}

function figureTable() {
  const { size, steps, ending } = page.reference;
  const headings = page.builds.flatMap(({ flag }) => [`size at ${flag}`, 'steps', 'result']);
  const reference = page.builds.flatMap(() => [
    counted(size, 'instruction'),
    grouped(steps),
    ending,
  ]);
  const machines = page.builds[0].machines.map((machine, index) => [
    titleOf(machine),
    ...page.builds.flatMap((build) => figures(build.machines[index])),
  ]);
  return table(['', ...headings], [['TAC', ...reference], ...machines], 'figures');
}

/** @param {import('./data.js').Frame} frame @param {import('./data.js').Family} family */
function frameTable({ name, base, slots }, family) {
  const rows = slots.map((slot) => [
    base === null ? `${slot.offset}[LB]` : addressText(base + slot.offset, family),
    slot.name,
    String(slot.size),
  ]);
  return rows.length > 0 && table(['at', `frame of ${name}`, 'words'], rows, 'code layout');
}

/** @param {Machine} machine @param {string} flag */
function layoutCard(machine, flag) {
  const { program, family } = machine;
  if (!program) return card(titleOf(machine), `${flag} · does not fit`, remarks(machine));
  const { regions, frames, wordStep } = program;
  const isShown = (/** @type {number} */ at) => at < MAPPED_REGIONS || at === regions.length - 1;
  const rows = regions
    .filter((_, at) => isShown(at))
    .map(({ name, start, end }) => [
      addressText(start, family),
      name,
      grouped((end - start) / wordStep),
    ]);
  const hidden = regions.length - rows.length;
  const contents = html(
    'div',
    { class: 'scroll', tabindex: 0 },
    frames.filter((frame) => !frame.isRoutine).map((frame) => frameTable(frame, family)),
    table(['at', 'memory', 'words'], rows, 'code layout'),
    hidden > 0 && html('p', 'hint', `and ${counted(hidden, 'more region')}`),
  );
  return card(titleOf(machine), `${flag} · frames and memory`, contents, remarks(machine));
}

/** @param {import('./data.js').Build} build @returns {import('./data.js').View} */
export function machinesView({ machines, flag }) {
  const detail = 'each run is compared with the reference interpreter’s';
  const layouts = html(
    'div',
    'columns',
    machines.map((machine) => layoutCard(machine, flag)),
  );
  const summary = card('Size and steps', detail, figureTable());
  return { element: html('div', 'view', html('div', 'summary', summary), layouts), keys: '' };
}
