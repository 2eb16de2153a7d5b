// Moves through a recorded run. `src/explain/tape.rs` has the format, and `record.rs` the places.

export const PLACE = {
  line: 0,
  site: 1,
  frame: 2,
  outputBytes: 3,
  stackStart: 4,
  stackEnd: 5,
  heapStart: 6,
  heapEnd: 7,
  firstRegister: 8,
  firstCell: 12,
};

const FIRST_DIGIT = '?'.charCodeAt(0);

/** @param {string} tape */
function readNumbers(tape) {
  const numbers = [];
  for (let at = 0, number = 0, shift = 0; at < tape.length; at++) {
    const digit = tape.charCodeAt(at) - FIRST_DIGIT;
    number |= (digit & 31) << shift;
    shift += 5;
    if (digit < 32) {
      numbers.push(number);
      number = shift = 0;
    }
  }
  return Int32Array.from(numbers);
}

export class Replay {
  /** @param {import('./data.js').Program} program */
  constructor({ recording, code }) {
    this.recording = recording;
    this.numbers = readNumbers(recording.tape);
    /** By step: where its changes start, the next row to run, and the TAC line. @type {number[]} */
    this.starts = [];
    /** @type {number[]} */
    this.rows = [];
    /** @type {number[]} */
    this.lines = [];
    this.state = new Int32Array(this.index() + 1);
    /** How many instructions have run. Entry 0 loads the machine. */
    this.step = 0;
    this.last = this.rows.length - 1;
    this.counts = new Int32Array(code.rows.length);
    this.rows.slice(0, -1).forEach((row) => this.counts[row]++);
    this.exchange(0, false);
  }

  /** Finds the entries, and returns the highest place. */
  index() {
    const { numbers } = this;
    let [row, line, highest] = [0, 0, PLACE.firstCell];
    for (let at = 0; at < numbers.length;) {
      row += (numbers[at] >>> 1) ^ -(numbers[at] & 1);
      const end = at + 2 + 2 * numbers[at + 1];
      this.starts.push(at + 2);
      for (at += 2; at < end; at += 2) {
        highest = Math.max(highest, numbers[at]);
        if (numbers[at] === PLACE.line) line = numbers[at + 1];
      }
      this.rows.push(row);
      this.lines.push(line);
    }
    return highest;
  }

  /**
   * Swaps an entry's numbers with the state's, so that the entry then holds its own undoing.
   * @param {number} step @param {boolean} undoes
   */
  exchange(step, undoes) {
    const { numbers, state } = this;
    const start = this.starts[step];
    const count = numbers[start - 1];
    for (let change = 0; change < count; change++) {
      const at = start + 2 * (undoes ? count - 1 - change : change);
      const old = state[numbers[at]];
      state[numbers[at]] = numbers[at + 1];
      numbers[at + 1] = old;
    }
  }

  /** @param {number} step */
  seek(step) {
    const goal = Math.max(0, Math.min(this.last, step));
    while (this.step < goal) this.exchange(++this.step, false);
    while (this.step > goal) this.exchange(this.step--, true);
  }

  /** The first step of the next TAC line. */
  nextLine() {
    let { step } = this;
    while (step < this.last && this.lines[step] === this.lines[this.step]) step++;
    return step;
  }

  /** The first step of this TAC line, or from there that of the one before. */
  previousLine() {
    let step = Math.max(0, this.step - 1);
    while (step > 0 && this.lines[step - 1] === this.lines[step]) step--;
    return step;
  }

  /**
   * The next step that passes `test`, going round at the end.
   * @param {(step: number) => boolean} test
   */
  find(test) {
    for (let distance = 1; distance <= this.rows.length; distance++) {
      const step = (this.step + distance) % this.rows.length;
      if (test(step)) return step;
    }
    return undefined;
  }

  /** @param {number} place */
  value(place) {
    return this.recording.values[this.state[place] ?? 0];
  }

  /** @param {number} address */
  label(address) {
    const position = this.state[PLACE.firstCell + 2 * address + 1];
    return position ? this.recording.labels[position - 1] : undefined;
  }

  output() {
    const text = this.recording.output.slice(0, this.state[PLACE.outputBytes]).replaceAll('\0', '');
    const bytes = Uint8Array.from(text, (character) => character.charCodeAt(0));
    try {
      return new TextDecoder('utf-8', { fatal: true }).decode(bytes, { stream: true });
    } catch {
      return new TextDecoder('windows-1252').decode(bytes);
    }
  }
}
