// The Run tab: steps through a recorded run, in both directions.

import { counted, grouped, page, titleOf } from './data.js';
import { button, choice, html, tell } from './dom.js';
import { machineColumn, showColumns, sourceColumn } from './panes.js';
import { PLACE, Replay } from './replay.js';
import { StatePanel } from './state.js';

/**
 * @typedef {import('./data.js').Program} Program
 * @typedef {{label: string, name: string, key: string, act: () => void}} Control
 */

const PLAY_MILLISECONDS = 400;

/** Each run is decoded once, and remembers where it stood. @type {Map<Program, Replay>} */
const replays = new Map();
let runMachine = 0;

/** @param {Program} program */
function endText({ recording }) {
  const cut = `The recording is cut after ${counted(page.recordedSteps, 'instruction')}`;
  return recording.ending === null ? `${cut}; --max-steps records more.` : '';
}

/**
 * @param {Replay} replay
 * @param {(step: number) => void} go
 * @param {() => void} play
 * @returns {Control[]}
 */
function controlsFor(replay, go, play) {
  return [
    { label: '|◂', name: 'Start', key: 'Home', act: () => go(0) },
    {
      label: '◂◂ line',
      name: 'Previous TAC line',
      key: 'Shift+ArrowLeft',
      act: () => go(replay.previousLine()),
    },
    {
      label: '◂ step',
      name: 'Previous instruction',
      key: 'ArrowLeft',
      act: () => go(replay.step - 1),
    },
    {
      label: 'step ▸',
      name: 'Next instruction',
      key: 'ArrowRight',
      act: () => go(replay.step + 1),
    },
    {
      label: 'line ▸▸',
      name: 'Next TAC line',
      key: 'Shift+ArrowRight',
      act: () => go(replay.nextLine()),
    },
    { label: '▸|', name: 'End', key: 'End', act: () => go(replay.last) },
    { label: 'play', name: 'Play or pause', key: 'p', act: play },
  ];
}

class Player {
  /** @param {import('./data.js').Machine} machine @param {Program} program @param {string} flag */
  constructor(machine, program, flag) {
    this.program = program;
    this.replay = replays.get(program) ?? new Replay(program);
    replays.set(program, this.replay);
    this.source = sourceColumn(true);
    this.code = machineColumn(machine, flag, this.replay.counts);
    this.state = new StatePanel(this.replay, program, machine.family);
    this.timer = 0;
    this.controls = controlsFor(
      this.replay,
      (step) => this.go(step),
      () => this.play(!this.timer),
    );
    this.buttons = this.controls.map(({ label, name, key, act }) =>
      button(label, { 'aria-label': name, title: `${name} (${key})` }, act),
    );
    this.slider = html('input', { type: 'range', max: this.replay.last, 'aria-label': 'Step' });
    this.slider.addEventListener('input', () => this.go(this.slider.valueAsNumber));
    this.position = html('span', { id: 'position' });
    const { rows, lines } = this.replay;
    this.source.pane.activate = (row) =>
      this.runTo((step) => lines[step] === row + 1 && lines[step - 1] !== row + 1);
    if (this.code.pane) this.code.pane.activate = (row) => this.runTo((step) => rows[step] === row);
  }

  /** @param {number} step */
  go(step) {
    const { replay } = this;
    const isLeap = Math.abs(step - replay.step) !== 1;
    replay.seek(step);
    const [row, site] = [replay.rows[replay.step], replay.state[PLACE.site] - 1];
    // Between lines, the bytecode tells more than its interpreter does.
    const shown = this.program.isBytecode && isLeap && site >= 0 ? site : row;
    this.source.pane.follow(replay.state[PLACE.line] - 1, -1);
    this.code.pane?.follow(row, site, shown);
    this.state.refresh();
    this.slider.valueAsNumber = replay.step;
    const isOver = replay.step === replay.last;
    const ending = isOver ? ` · ${this.program.recording.ending ?? 'cut here'}` : '';
    this.position.textContent = `step ${grouped(replay.step)} of ${grouped(replay.last)}${ending}`;
    if (isOver) this.play(false);
  }

  /** @param {(step: number) => boolean} test */
  runTo(test) {
    const step = this.replay.find(test);
    if (step === undefined) tell('The recorded run has no instruction for this line.');
    else this.go(step);
  }

  /** @param {boolean} plays */
  play(plays) {
    clearInterval(this.timer);
    this.timer = plays ? setInterval(() => this.go(this.replay.nextLine()), PLAY_MILLISECONDS) : 0;
    this.buttons[this.buttons.length - 1].ariaPressed = String(plays);
  }

  /** @param {KeyboardEvent} event */
  takeKey({ key, shiftKey }) {
    const control = this.controls.find((it) => it.key === (shiftKey ? `Shift+${key}` : key));
    control?.act();
    return control !== undefined;
  }
}

/**
 * @param {import('./data.js').Build} build
 * @param {() => void} redraw
 * @returns {import('./data.js').View}
 */
export function runView(build, redraw) {
  const machine = build.machines[runMachine];
  const machines = choice('Machine', build.machines.map(titleOf), runMachine, (index) => {
    runMachine = index;
    redraw();
  });
  if (!machine.program) {
    const refusal = html('div', 'columns', machineColumn(machine, build.flag).element);
    return { element: html('div', 'view', html('div', 'toolbar', machines), refusal), keys: '' };
  }
  const player = new Player(machine, machine.program, build.flag);
  const { source, code, state, buttons, slider, position } = player;
  const toolbar = html(
    'div',
    'toolbar',
    machines,
    html('div', 'choice', buttons),
    slider,
    position,
  );
  const cut = endText(machine.program);
  const banner = cut && html('p', 'banner', `${cut} The counts cover that many of each run.`);
  const body = html('div', 'columns run', source.element, code.element, state.element);
  return {
    element: html('div', 'view', toolbar, banner, body),
    keys: '← →: instruction · Shift ← →: TAC line · Enter or double click: run to a line',
    onKey: (event) => player.takeKey(event),
    opened: () => {
      showColumns([source, code]);
      player.go(player.replay.step);
    },
    closed: () => player.play(false),
  };
}
