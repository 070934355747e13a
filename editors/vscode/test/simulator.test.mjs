// The simulator in the preview.
import assert from 'node:assert/strict';
import { after, before } from 'node:test';

import { Workbench, eventually } from './workbench.mjs';

const code = new Workbench();
const files = {
  'ask.gc': 'A -> B: ask;\nB -> A: answer\n',
  'limit.gc':
    'C -> S: order(qty: int where qty < 500);\nif qty > 10 { S -> C: no } else { S -> C: ok(total = qty * 3) }\n',
  'faulty.gc': 'sel A {\n  A -> B: yes;\n  C -> B: left\n  +\n  A -> B: no;\n  C -> B: right\n}\n',
};
before(() => code.start({ files }));
after(() => code.stop());

const shows = (id, hasText) => code.preview.locator(`#${id}`, { hasText }).waitFor();
const press = (id) => code.preview.locator(`#${id}`).click();
const step = (hasText) => code.preview.locator('#steps button', { hasText });

code.test('step, undo, restart and run at random', async (page) => {
  await code.open('atm.gc');
  await code.lens('Simulate').click();
  await step('C sends auth to A').click();
  await shows('progress', '2 of 2');
  await press('choice');
  await shows('progress', '4 of 4');
  await shows('machine-title', 'Machine of B');
  await code.preview.locator('#machine .lit').waitFor();
  await press('restart');
  await shows('progress', '0 of 4');

  await press('apart');
  await step('C sends auth to A').click();
  await shows('channels', /C → A\s*auth/);
  await shows('status', 'Line 2 C -> A: auth;');
  for (const next of ['A receives auth', 'A sends authReq', 'B receives authReq']) {
    await step(next).click();
  }
  await shows('states', 'can send denied, granted');
  await shows('channels', 'Nothing');
  await code.picture.locator('text', { hasText: 'authReq' }).first().waitFor();
  await eventually(async () => {
    const marked = await page.locator('.view-overlays [class*=TextEditorDecorationType]').boundingBox();
    assert.equal(Math.round(marked.y), Math.round((await code.line('authReq').boundingBox()).y));
  });

  await press('undo');
  await shows('progress', '3 of 4');
  await page.keyboard.press('1');
  await shows('progress', '4 of 4');
  await press('restart');
  await shows('progress', '0 of 4');
  assert.equal(await code.picture.locator('text', { hasText: 'auth' }).count(), 0);
  await press('random');
  await shows('status', 'The run is complete.');
});

code.test('the run follows edits as far as it fits, and outlives a syntax error', async (page) => {
  await code.open('ask.gc');
  await code.command('gchor: Simulate');
  await press('random');
  await shows('progress', '4 of 4');
  await code.line('answer').click();
  for (const [line, id, text] of [
    ['B -> ', 'notice', 'last good picture'],
    ['B -> A: refusal', 'status', 'does not allow step 3: B sends answer to A'],
    ['B -> A: answer; A -> B: thanks', 'steps', 'A sends thanks to B'],
  ]) {
    await page.keyboard.press('End');
    await page.keyboard.press('Shift+Home');
    await page.keyboard.insertText(line);
    await shows(id, text);
  }
});

code.test('a counterexample opens at its fault, and can be branched from', async () => {
  await code.open('faulty.gc');
  await code.lens(/ill-formed/i).click();
  await press('simulate');
  await press('apart');
  await shows('status', 'Counterexample: ');
  await code.preview.locator('#status .fault').waitFor();
  await press('restart');
  await shows('progress', /^0 of/);
  await press('redo');
  await shows('progress', /^1 of/);
  await press('undo');
  await shows('progress', /^0 of/);
  await code.preview.locator('#steps button:not(.next)').first().click();
  await shows('progress', '1 of 1');
  assert.doesNotMatch(await code.preview.locator('#status').innerText(), /Counterexample/);
});

code.test('a generated test opens in it', async () => {
  await code.open('atm.gc');
  await code.lens('Preview').click();
  await code.preview.locator('#view').selectOption('scenario');
  await code.preview.locator('#test').selectOption('quit');
  await code.picture.locator('text', { hasText: 'quit' }).first().waitFor();
  await press('simulate');
  await shows('status', 'Test quit');
  await shows('status', 'The run is complete.');
});

code.test('a typed value steers the run, and one that breaks its rule is refused', async () => {
  await code.open('limit.gc');
  await code.lens('Simulate').click();
  const order = async (qty) => {
    await code.preview.getByLabel('qty').fill(qty);
    await code.preview.getByLabel('qty').press('Enter');
  };
  await order('500');
  await shows('status', 'qty < 500');
  await press('undo');
  await shows('progress', '0 of 2');
  await order('7');
  await shows('steps', /Not no: .*qty > 10/);
  await step('S sends ok').click();
  await code.picture.locator('text', { hasText: 'total = 21' }).waitFor();
});
