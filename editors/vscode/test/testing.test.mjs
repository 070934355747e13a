// The Test Explorer.
import assert from 'node:assert/strict';
import { after, before } from 'node:test';

import { Workbench, eventually } from './workbench.mjs';

const code = new Workbench();
const files = {
  'other.gc': 'X -> Y: hello\n',
  'other-faulty.gc': 'sel { P -> Q: hello + Q -> P: hello }\n',
};
before(() => code.start({ files }));
after(() => code.stop());

const row = (hasText) => code.page.locator('.test-explorer .monaco-list-row', { hasText }).first();
const unfold = (name) => row(name).locator('.monaco-tl-twistie').click();
const has = (name, state) => row(name).locator(`.computed-state.codicon-testing-${state}-icon`).waitFor();
const run = async (name) => {
  await row(name).hover();
  await row(name).locator('.codicon-testing-run-icon').click();
};

code.test('a passing and a failing test, whose failure shows at its line and opens in the simulator', async (page) => {
  await code.open('atm.gc');
  await code.lens(/well-formed/i).waitFor();
  await code.command('Testing: Focus on Test Explorer View');
  await unfold('atm.gc');
  await row('bank.py').waitFor();
  // Each listed test has a button in the margin. So far only the one participant with a program has.
  await eventually(async () => assert.equal(await page.locator('.testing-run-glyph').count(), 1));
  await unfold('bank.py');
  await run('withdraw');
  await has('withdraw', 'passed');
  assert.equal(await page.locator('.test-explorer .codicon-testing-failed-icon').count(), 0);
  await run('checkBalance');
  await has('checkBalance', 'failed');
  const message = page.locator('.test-error-content-widget', { hasText: 'deny' });
  await code.isBeside(message, 'B -> A: balance');

  await message.click();
  // The button lies at the foot of the peek, which may reach below the window.
  await page.locator('.floating-click-widget', { hasText: 'Open in Simulator' }).dispatchEvent('click');
  await code.preview.locator('#status', { hasText: /does not allow step \d+: B sends deny to A/ }).waitFor();
  await code.preview.locator('#steps button', { hasText: 'B sends balance to A' }).waitFor();
});

code.test('a service is tested, and a wrong field shows with the place that its value comes from', async (page) => {
  await code.open('shop/orders.gc');
  await code.lens('Run').click();
  await code.isBeside(page.locator('.test-error-content-widget', { hasText: 'item: "socks" !=' }), '"201"');
  await code.isBeside(page.locator('.test-error-content-widget', { hasText: 'comes from here' }), 'POST');
  await page.locator('.test-error-content-widget', { hasText: 'item: "socks" !=' }).click();
  await page.locator('.test-output-peek .monaco-diff-editor .view-line', { hasText: 'socks' }).first().waitFor();
});

code.test('Run All Tests skips the files without a program, and offers their entry', async (page) => {
  await code.command('View: Close All Editors');
  await code.command('Testing: Focus on Test Explorer View');
  await code.command('Test: Run All Tests');
  await code.notice('names no program').getByRole('button', { name: 'Add to gchor.toml' }).click();
  await code.pick('Y');
  await code.line('[test.Y]').waitFor();
  assert.match(code.read('gchor.toml'), /bank\.py[^]*\[test\.Y\]/);

  await has('README.md', 'passed');
  await has('other.gc', 'skipped');
  await has('other-faulty.gc', 'skipped');
  await has('atm.gc', 'failed');
  await has('orders.gc', 'failed');
  const red = page.locator(
    '.test-explorer [aria-level="1"] .computed-state:is(.codicon-testing-failed-icon, .codicon-testing-error-icon)',
  );
  assert.equal(await red.count(), 2);
});
