// Makes pages with the binary that `TACX` names, and opens them in the system's Chromium.

import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const TACX = resolve(process.env.TACX ?? join(ROOT, 'target/debug/tacx'));

export function launch() {
  const folders = (process.env.PATH ?? '').split(delimiter);
  const names = ['chromium', 'chromium-browser', 'google-chrome'];
  const executablePath = names
    .flatMap((name) => folders.map((it) => join(it, name)))
    .find(existsSync);
  if (!executablePath) throw new Error('no chromium on PATH');
  // Chromium refuses to start its sandbox as root.
  return chromium.launch({ executablePath, chromiumSandbox: process.getuid?.() !== 0 });
}

/** Writes the page to `output` and returns its URL. */
export function explain(program, output, flags = []) {
  execFileSync(TACX, ['explain', program, '-o', output, ...flags]);
  return pathToFileURL(output).href;
}
