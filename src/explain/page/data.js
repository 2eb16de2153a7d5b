// The data that `tacx explain` puts in the page. `src/explain/*.rs` says more about each field.

/**
 * @typedef {{text: string, note?: string, address?: string, line?: number}} Row
 * @typedef {{title: string, summary: ?string, start: number}} Section
 * @typedef {{rows: Row[], sections: Section[]}} Code
 * @typedef {{name: string, types: string[]}} Typed
 * @typedef {{rows: number[], successors: number[]}} Block
 * @typedef {{name: string, blocks: Block[], locals: Typed[]}} IrFunction
 * @typedef {{name: string, summary: string, diff: string[]}} Pass
 * @typedef {{name: string, isScalar: boolean, start: number, end: number}} Region
 * @typedef {{name: string, offset: number, size: number}} Slot
 * @typedef {{name: string, isRoutine: boolean, base: ?number, slots: Slot[]}} Frame
 * @typedef {{owner: string, name: string}} Label
 * @typedef {'TAM' | 'MVN' | 'MaqHipo'} Family
 * @typedef {{name: string, family: Family, notes: string[][], program: ?Program}} Machine
 */

/**
 * @typedef {object} Recording
 * @property {string} tape
 * @property {string[]} registers
 * @property {string[]} values
 * @property {Label[]} labels
 * @property {string} output
 * @property {?string} ending
 */

/**
 * @typedef {object} Program
 * @property {Code} code
 * @property {number} size
 * @property {number} steps
 * @property {string} verdict
 * @property {boolean} isBytecode
 * @property {number} wordStep
 * @property {string[]} halves
 * @property {Region[]} regions
 * @property {Frame[]} frames
 * @property {Recording} recording
 */

/**
 * @typedef {object} Build
 * @property {string} flag
 * @property {{code: Code, functions: IrFunction[], globals: Typed[]}} ir
 * @property {Pass[]} passes
 * @property {Machine[]} machines
 */

/**
 * @typedef {object} Page
 * @property {string} name
 * @property {string} input
 * @property {string[]} source
 * @property {number[]} counts
 * @property {number} recordedSteps
 * @property {{size: number, steps: number, ending: string}} reference
 * @property {Build[]} builds
 * @property {number} firstBuild
 */

/**
 * What one tab shows.
 * @typedef {object} View
 * @property {HTMLElement} element
 * @property {string} keys A reminder of its keys.
 * @property {(event: KeyboardEvent) => boolean} [onKey] Returns whether it took the key.
 * @property {() => void} [opened] Called once it is in the document and has a size.
 * @property {() => void} [closed]
 */

/** @type {Page} */
export const page = JSON.parse(document.getElementById('data')?.textContent ?? '');

/** The machine's name, or the target's if two variants of it are shown. @param {Machine} machine */
export function titleOf(machine) {
  const alike = page.builds[0].machines.filter((other) => other.family === machine.family);
  return alike.length > 1 ? machine.name : machine.family;
}

/** @param {number} address @param {Family} family */
export function addressText(address, family) {
  return family === 'MVN'
    ? `/${address.toString(16).toUpperCase().padStart(3, '0')}`
    : `${address}`;
}

/** @param {number} number */
export function grouped(number) {
  return number.toLocaleString('en-US');
}

/** @param {number} number @param {string} noun */
export function counted(number, noun) {
  return `${grouped(number)} ${noun}${number === 1 ? '' : 's'}`;
}

/** @param {Program} program @param {Family} family */
export function sizeText(program, family) {
  return counted(program.size, family === 'MVN' ? 'word' : 'instruction');
}
