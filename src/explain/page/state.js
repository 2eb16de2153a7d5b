// The machine at one moment of a replay: registers, stack, variables and output.

import { addressText, counted, page } from './data.js';
import { html } from './dom.js';
import { List } from './list.js';
import { card } from './panes.js';
import { PLACE } from './replay.js';

/** @typedef {{heading: string} | {address: number, name: string}} Entry */

/** @param {number} start @param {number} end @param {number} step */
function addresses(start, end, step) {
  return Array.from({ length: Math.max(0, (end - start) / step) }, (_, at) => start + at * step);
}

export class StatePanel {
  /**
   * @param {import('./replay.js').Replay} replay
   * @param {import('./data.js').Program} program
   * @param {import('./data.js').Family} family
   */
  constructor(replay, program, family) {
    this.replay = replay;
    this.program = program;
    this.family = family;
    /** The state that was shown before this one, to mark what changed. */
    this.previous = replay.state.slice();
    this.shown = this.previous;
    /** @type {Record<'stack' | 'memory', Entry[]>} */
    this.entries = { stack: [], memory: [] };
    this.globals = this.globalEntries();
    this.stack = new List('Stack', (index) => this.draw(this.entries.stack[index]));
    this.memory = new List('Memory', (index) => this.draw(this.entries.memory[index]));
    this.registers = html('div', 'registers');
    this.output = html('pre', { id: 'output', tabindex: 0, 'aria-label': 'Output' });
    const input = page.input.trim() && `input: ${page.input.trim()}`;
    this.element = html(
      'div',
      'state',
      card('Registers', '', this.registers),
      card('Stack', 'top first', this.stack.element),
      card('Memory', '', this.memory.element),
      card('Output', input, this.output),
    );
  }

  refresh() {
    [this.previous, this.shown] = [this.shown, this.replay.state.slice()];
    this.entries = { stack: this.stackEntries(), memory: this.memoryEntries() };
    this.stack.resize(this.entries.stack.length);
    this.memory.resize(this.entries.memory.length);
    this.drawRegisters();
    this.output.textContent = this.replay.output();
    this.output.scrollTop = this.output.scrollHeight;
  }

  drawRegisters() {
    const { replay, program, family } = this;
    const counter = program.code.rows[replay.rows[replay.step]].address ?? '';
    const counterName = { TAM: 'CP', MVN: 'IC', MaqHipo: 'i' }[family];
    const others = program.recording.registers.map((name, index) => {
      const element = this.drawValue(PLACE.firstRegister + index, name === 'TOPO');
      return html('div', 'register', html('b', '', name), element);
    });
    const first = html(
      'div',
      'register',
      html('b', '', counterName),
      html('span', 'value', counter),
    );
    this.registers.replaceChildren(first, ...others);
  }

  /** @param {number} place @param {boolean} isAddress */
  drawValue(place, isAddress) {
    const value = this.replay.value(place);
    const text = isAddress ? addressText(Number(value) & 0xfff, this.family) : value;
    const hasChanged = this.previous[place] !== this.shown[place];
    return html('span', hasChanged ? 'value changed' : 'value', text);
  }

  /** @param {Entry} entry */
  draw(entry) {
    if ('heading' in entry) return html('div', 'row heading own', html('b', '', entry.heading));
    const isAddress = this.family === 'MVN' && ['return address', 'link'].includes(entry.name);
    return html(
      'div',
      'row cell',
      html('span', 'address', addressText(entry.address, this.family)),
      html('span', { class: 'name', title: entry.name }, entry.name),
      this.drawValue(PLACE.firstCell + 2 * entry.address, isAddress),
    );
  }

  /** The stack from its top, with a heading wherever another call's words begin. */
  stackEntries() {
    const { state } = this.replay;
    const all = addresses(state[PLACE.stackStart], state[PLACE.stackEnd], this.program.wordStep);
    // Only MVN's stack grows down.
    const fromBottom = this.family === 'MVN' ? all.reverse() : all;
    /** @type {{owner: string, labels: Set<object>, cells: Entry[]}[]} */
    const groups = [{ owner: '', labels: new Set(), cells: [] }];
    for (const address of fromBottom) {
      const label = this.replay.label(address);
      const group = groups[groups.length - 1];
      if (label?.owner && (label.owner !== group.owner || group.labels.has(label))) {
        groups.push({ owner: label.owner, labels: new Set(), cells: [] });
      }
      const { labels, cells } = groups[groups.length - 1];
      if (label) labels.add(label);
      cells.push({ address, name: label?.name ?? '' });
    }
    return groups
      .reverse()
      .flatMap(({ owner, cells }) => [...(owner ? [{ heading: owner }] : []), ...cells.reverse()]);
  }

  /** @param {string} name @param {number} start @param {number} end @param {boolean} isScalar */
  cells(name, start, end, isScalar) {
    const all = addresses(start, end, this.program.wordStep);
    if (all.length === 1) return [{ address: start, name }];
    const part = (/** @type {number} */ at) => (isScalar ? this.program.halves[at] : `word ${at}`);
    return all.map((address, at) => ({ address, name: `${name} (${part(at)})` }));
  }

  /** The short ones first, so that a long array does not hide them. */
  globalEntries() {
    const regions = this.program.regions.slice(0, -1);
    regions.sort((a, b) => a.end - a.start - (b.end - b.start));
    return regions.flatMap((it) => this.cells(it.name, it.start, it.end, it.isScalar));
  }

  /** The running function's fixed frame, the globals and the heap. @returns {Entry[]} */
  memoryEntries() {
    const { state } = this.replay;
    const { frames, wordStep } = this.program;
    const frame = this.family === 'TAM' ? undefined : frames[state[PLACE.frame] - 1];
    const slots = (frame?.slots ?? []).flatMap(({ name, offset, size }) => {
      const start = (frame?.base ?? 0) + offset;
      return this.cells(name, start, start + size * wordStep, true);
    });
    const heap = addresses(state[PLACE.heapStart], state[PLACE.heapEnd], wordStep);
    /** @param {string} heading @param {Entry[]} cells */
    const part = (heading, cells) => (cells.length > 0 ? [{ heading }, ...cells] : []);
    return [
      ...part(`frame of ${frame?.name}`, slots),
      ...part('globals', this.globals),
      ...part(
        `heap, ${counted(heap.length, 'word')}`,
        heap.map((address) => ({ address, name: '' })),
      ),
    ];
  }
}
