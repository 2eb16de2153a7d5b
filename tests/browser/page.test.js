// The page of `tacx explain`, in a real browser.

import assert from 'node:assert/strict';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, test } from 'node:test';
import { ROOT, explain, launch } from './browser.js';

const MACHINES = ['TAM', 'MVN', 'MaqHipo'];
const FACTORIAL = join(ROOT, 'examples/factorial.tac');
const folder = mkdtempSync(join(tmpdir(), 'tacx-page-'));
const browser = await launch();

after(async () => {
  await browser.close();
  rmSync(folder, { recursive: true });
});

function file(name, text) {
  writeFileSync(join(folder, name), text);
  return join(folder, name);
}

/** Runs `body` on the page, which must raise no error and fetch nothing. */
async function withPage(program, flags, body) {
  const url = explain(program, join(folder, 'page.html'), flags);
  const page = await browser.newPage({ viewport: { width: 1366, height: 768 } });
  const problems = [];
  page.on('console', (message) => problems.push(message.text()));
  page.on('pageerror', (error) => problems.push(error.stack));
  page.on('request', (request) => request.url() === url || problems.push(request.url()));
  try {
    await page.goto(url);
    await body(page);
  } finally {
    await page.close();
    assert.deepEqual(problems, []);
  }
}

const texts = (page, card, selector) =>
  page.locator(`[data-name="${card}"] ${selector}`).allTextContents();
const tacLine = (page, line) => page.locator(`[data-name="TAC"] [data-line="${line}"]`);
const choose = (page, name) => page.getByRole('button', { name, exact: true }).click();
const threeFactorials = () => ['--input', file('three.in', '3')];

async function press(page, ...keys) {
  for (const key of keys) await page.keyboard.press(key);
}

test('a line lights up its counterparts, from either side', () =>
  withPage(FACTORIAL, threeFactorials(), async (page) => {
    await tacLine(page, 13).click();
    const multiplications = { IR: /mul\.int/, TAM: /CALL/, MVN: /INT_MULTIPLY/, MaqHipo: /CHPR/ };
    for (const [card, pattern] of Object.entries(multiplications)) {
      assert.match((await texts(page, card, '.selected')).join(), pattern);
    }
    await page.locator('[data-name="TAM"] [data-line="14"]').first().hover();
    assert.deepEqual(await texts(page, 'TAC', '.lit .text'), ['    return $0']);
    assert.equal(
      await page.locator('[data-name="TAM"] .row[data-line]:not(:has(.op[title]))').count(),
      0,
    );
  }));

test('lines, folds and tabs work by keyboard', () =>
  withPage(FACTORIAL, threeFactorials(), async (page) => {
    await page.locator('[data-name="TAC"] .list').focus();
    await press(page, ...Array(6).fill('ArrowDown'));
    assert.match((await texts(page, 'IR', '.selected')).join(), /if ne\.int #0, 0/);
    assert.match(await page.textContent('#status'), /^brnz — /);
    await press(page, 'Tab', 'Tab', 'End');
    const folded = await texts(page, 'TAM', '[aria-selected="true"] .arrow');
    await press(page, 'Enter');
    assert.deepEqual(
      [folded, await texts(page, 'TAM', '[aria-selected="true"] .arrow')],
      [['▸'], ['▾']],
    );
    await press(page, 'o', '4', 'ArrowRight');
    assert.match((await texts(page, 'Passes', 'h2'))[0], /-O2/);
    assert.ok((await page.locator('.row.removed').count()) > 0);
  }));

test('each machine steps forwards and backwards', () =>
  withPage(FACTORIAL, threeFactorials(), async (page) => {
    await press(page, '2');
    for (const machine of MACHINES) {
      await choose(page, machine);
      const moment = async () => [
        await page.textContent('.state'),
        await page.textContent('#position'),
      ];
      await press(page, 'ArrowRight', 'ArrowRight');
      const early = await moment();
      assert.match(early[1], /^step 2 of/);
      await press(page, 'End');
      assert.equal((await page.textContent('#output')).replaceAll('.0', ''), '1\n2\n6\n');
      await press(page, 'Home', 'ArrowRight', 'ArrowRight', 'ArrowRight', 'ArrowLeft');
      assert.deepEqual(await moment(), early);

      // The third time that the recursion ends, it has come down from 3.
      await tacLine(page, 7).click();
      await press(page, 'Enter', 'Enter', 'Enter');
      const cells = await texts(page, 'Stack', '.cell:has-text("#0") .value');
      assert.deepEqual(cells.map(Number).filter(Boolean), [1, 2, 3], machine);
      await press(page, 'Shift+ArrowLeft');
      assert.deepEqual(await texts(page, 'TAC', '.current .address'), ['6']);
      await press(page, 'Shift+ArrowRight');
      assert.deepEqual(await texts(page, 'TAC', '.current .count'), ['3×']);
    }
  }));

test('a bytecode is announced, and still steps by line', () =>
  withPage(FACTORIAL, [...threeFactorials(), '-Os', '--target', 'mvn'], async (page) => {
    await press(page, '2');
    assert.match(await page.textContent('.remarks'), /bytecode/);
    await tacLine(page, 7).click();
    await press(page, 'Enter', 'Enter');
    assert.deepEqual(await texts(page, 'TAC', '.current .address'), ['7']);
    assert.equal(await page.textContent('#output'), '1\n');
  }));

test('a graph has its blocks, edges and types', () =>
  withPage(FACTORIAL, threeFactorials(), async (page) => {
    await press(page, '3');
    assert.equal(await page.locator('.edge.back').count(), 1);
    await tacLine(page, 13).click();
    assert.deepEqual(
      [await page.locator('.block').count(), await page.locator('.edge').count()],
      [3, 2],
    );
    assert.match(await page.textContent('svg .selected'), /mul\.int/);
    assert.ok((await texts(page, 'Inferred types', 'tr')).includes('#0int'));
  }));

test('a long program is drawn lazily, and says what does not fit and what is cut', () => {
  const body = 'scani $1\nmul $0, $1, $1\nprintln $0\n'.repeat(1000);
  const flags = ['-O0', '--max-steps', '3000', '--input', file('long.in', '7 '.repeat(1000))];
  return withPage(file('long.tac', `.code\nmain:\n${body}`), flags, async (page) => {
    assert.match((await texts(page, 'MVN', '.refusal'))[0], /words/);
    assert.ok((await page.locator('.row').count()) < 300);
    await press(page, '2', 'End');
    assert.match(await page.textContent('.banner'), /cut after 3,000 instructions/);
    assert.match(await page.textContent('#output'), /^49\n/);
    await press(page, '6');
    assert.match(await page.textContent('.figures'), /agrees.*does not fit/);
  });
});

test('every tab opens on a program that is refused before it has any IR', () => {
  const each = (text) => Array.from({ length: 600 }, (_, index) => text(index)).join('');
  const calls = each((index) => `call f${index}\n`);
  const functions = each((index) => `f${index}: jump shared\n`);
  const text = `.code\n${calls}jump end\n${functions}shared: ${each(() => 'print 1\n')}return\nend:`;
  return withPage(file('shared.tac', text), [], async (page) => {
    await press(page, ...'1245623');
    assert.match(await page.textContent('.banner'), /refused/);
  });
});

test('markup in the program, its name and its output stays text', () => {
  const markup = '<img src=x onerror=console.log(1)>';
  const text = `</script></svg><!--${markup}`;
  const prints = [...text].map((character) => `print '${character}'\n`).join('');
  const program = file(`${markup}.tac`, `// ${text}\n.code\nmain:\n${prints}`);
  return withPage(program, ['-O2', '--input', file('markup.in', text)], async (page) => {
    assert.ok((await page.title()).includes(markup));
    for (const tab of '123456') {
      await press(page, tab, 'End');
      assert.equal(await page.locator('img').count(), 0);
      if (tab === '2') assert.equal(await page.textContent('#output'), text);
      if (tab === '3') assert.match(await page.textContent('svg'), /<\/script><\/svg>/);
    }
  });
});

test('every tab opens at both levels on a program with a heap', () => {
  const program = join(ROOT, 'examples/linked-list.tac');
  return withPage(program, [], async (page) => {
    await press(page, ...'123456o54312', 'End');
    assert.equal(
      await page.textContent('#output'),
      readFileSync(program.replace(/tac$/, 'out'), 'utf8'),
    );
    assert.match((await texts(page, 'Memory', '.heading')).join(), /heap/);
  });
});
