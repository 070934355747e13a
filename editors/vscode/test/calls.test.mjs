// Requests and replies.
import assert from 'node:assert/strict';
import { after, before } from 'node:test';

import { Workbench, eventually } from './workbench.mjs';

const shop = `Client -> Shop: "POST /orders";
Shop -> Bank: "POST /charges";
sel Bank {
  Bank -> Shop: "201";
  Shop -> Client: "201"
  +
  Bank -> Shop: "402 declined";
  Shop -> Store: "DELETE /holds";
  Store -> Shop: "204";
  Shop -> Client: "402"
}
`;
const code = new Workbench();
before(() => code.start({ files: { 'calls.gc': shop } }));
after(() => code.stop());

code.test('a forgotten reply is one warning on its branch, and the quick fix writes it again', async (page) => {
  await code.open('calls.gc');
  await code.lens(/nothing is wrong/i).waitFor();
  const warnings = page.locator('.editor-instance .squiggly-warning');
  assert.equal(await warnings.count(), 0);

  await code.line('Client: "402"').click();
  for (const key of ['Control+Shift+K', 'ArrowUp', 'End', 'Backspace']) {
    await page.keyboard.press(key);
  }
  await code.lens(/unanswered/i).waitFor();
  await warnings.first().waitFor();
  await eventually(async () => assert.equal(await warnings.count(), 1));
  await code.isBeside(warnings.first(), '402 declined');

  await code.fixNextFault();
  await code.lens(/nothing is wrong/i).waitFor();
  await warnings.first().waitFor({ state: 'detached' });
  await page.keyboard.press('Control+S');
  await eventually(() => assert.equal(code.read('calls.gc'), shop));
});
