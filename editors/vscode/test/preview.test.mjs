// The views of the preview.
import assert from 'node:assert/strict';
import { after, before } from 'node:test';

import { Workbench, eventually } from './workbench.mjs';

const code = new Workbench();
const files = {
  'login.gc': 'A -> B: authReq;\nB -> A: ok\n',
  'faults.gc': ['A', 'P']
    .map(
      (who) =>
        `sel ${who} { ${who} -> ${who}1: yes; ${who}2 -> ${who}1: left + ${who} -> ${who}1: no; ${who}2 -> ${who}1: right }`,
    )
    .join(';\n'),
  'large.gc': Array.from(
    { length: 60 },
    (_, index) => `Service${index % 12} -> Service${(index + 1) % 12}: m${index}`,
  ).join(';\n'),
  'fence.md': '# Notes\n\n```gc\nsel A { .. when it is late\nA -> B: hurry + A -> B: relax }\n```\n',
  'choices.gc': 'sel A { A -> B: yes + A -> B: no }; B -> A: ok;\n'.repeat(6),
};
before(() => code.start({ files }));
after(() => code.stop());

const element = (title) => code.preview.locator('[data-node]', { hasText: title }).first();

code.test('the preview and the source point at each other', async (page) => {
  await code.open('atm.gc');
  await page.getByRole('button', { name: /Open Preview to the Side/ }).click();
  await element('A -> C: authFail').click();
  await page.locator('#status\\.editor\\.selection', { hasText: 'Ln 6, Col 19 (16 selected)' }).waitFor();

  await code.line('authW').getByText('authW').click();
  await code.preview.locator('.current', { hasText: 'A -> B: authW' }).waitFor();
  assert.equal(await code.preview.locator('.current').count(), 1);
});

code.test('the preview follows edits, and keeps its picture during a syntax error', async (page) => {
  await code.open('login.gc');
  await code.command('gchor: Open Preview to the Side');
  await element('authReq').waitFor();
  await code.line('authReq').click();
  await page.keyboard.press('End');
  await page.keyboard.insertText(' A -> ');
  await code.preview.locator('#notice', { hasText: 'last good picture' }).waitFor();
  assert.ok(await element('authReq').isVisible());
  await page.keyboard.insertText('B: terminalId;');
  await element('terminalId').waitFor();
  assert.ok(await code.preview.locator('#notice').isHidden());
});

code.test('the preview has every view, pans, zooms, and follows the theme within its policy', async (page) => {
  await code.open('atm.gc');
  await code.command('gchor: Show Projection…');
  await code.pick('B');
  await element('receive authReq from A').waitFor();
  await code.preview.locator('#other-form').click();
  await element('B receives authReq from A').waitFor();
  assert.equal(await element('A sends authReq to B').count(), 0);
  for (const [view, text] of [
    ['scenario', 'authReq'],
    ['test', /^Test /],
    ['pomsets', 'Pomset 1 of 5'],
    ['sequence', 'alt [B decides]'],
  ]) {
    await code.preview.locator('#view').selectOption(view);
    await code.picture.locator('text', { hasText: text }).first().waitFor();
  }

  const svg = code.picture;
  const fitted = await svg.boundingBox();
  await code.preview.locator('#zoom-in').click({ clickCount: 4 });
  const zoomed = await svg.boundingBox();
  assert.ok(zoomed.width > 2 * fitted.width);
  const { x, y } = await code.preview.locator('#viewport').boundingBox();
  await page.mouse.move(x + 200, y + 300);
  await page.mouse.down();
  await page.mouse.move(x + 200, y + 200, { steps: 4 });
  await page.mouse.up();
  await eventually(async () => assert.equal(Math.round(zoomed.y - (await svg.boundingBox()).y), 100));

  const paper = () =>
    svg
      .locator('rect')
      .first()
      .evaluate((rect) => globalThis.getComputedStyle(rect).fill);
  for (const [theme, colour] of [
    ['Monokai', 'rgb(39, 40, 34)'],
    ['Solarized Light', 'rgb(253, 246, 227)'],
  ]) {
    await code.command('Preferences: Color Theme');
    await page.getByPlaceholder(/Select Color Theme/).fill(theme);
    await code.pick(theme);
    await eventually(async () => assert.equal(await paper(), colour));
  }
  const policy = await code.preview.locator('meta[http-equiv]').getAttribute('content');
  assert.match(policy, /^default-src 'none'/);
  assert.doesNotMatch(policy, /unsafe/);
  assert.deepEqual(code.violations, []);
  await svg.evaluate((picture) => picture.setAttribute('style', 'opacity: 0'));
  await eventually(() => assert.equal(code.violations.length, 1));
});

code.test('a large diagram opens readable, keeps its names in view, and is copied and saved', async (page) => {
  await code.open('large.gc');
  await code.lens('Preview').click();
  await code.preview.locator('#view').selectOption('sequence');
  const name = code.preview.locator('.pinned text').first();
  assert.ok((await name.boundingBox()).height >= 12);
  const viewport = code.preview.locator('#viewport');
  assert.ok(await viewport.evaluate((area) => (area.scrollTo(0, 600), area.scrollTop > 500)));
  await eventually(async () => {
    const below = (await name.boundingBox()).y - (await viewport.boundingBox()).y;
    assert.ok(below >= 0 && below < 30);
  });

  const choose = async (entry) => {
    await code.preview.locator('#export').click();
    await code.preview.getByRole('button', { name: entry }).click();
  };
  await choose('Copy as Mermaid');
  await eventually(async () => assert.match(await page.evaluate('navigator.clipboard.readText()'), /sequenceDiagram/));
  await choose('Copy as PNG');
  const types = 'navigator.clipboard.read().then(([item]) => item.types)';
  await eventually(async () => assert.deepEqual(await page.evaluate(types), ['image/png']));
  await choose('Save…');
  const input = page.locator('.quick-input-box input');
  await eventually(async () => assert.match(await input.inputValue(), /\.svg$/));
  await input.fill(`${code.workspace}/large.png`);
  await page.keyboard.press('Enter');
  await eventually(() => assert.equal(code.read('large.png').slice(1, 4), 'PNG'));
});

code.test('a fault is picked from the list or by the cursor', async () => {
  await code.open('faults.gc');
  await code.lens(/ill-formed/i).click();
  const picker = code.preview.locator('#fault');
  const shows = (participant) =>
    code.picture
      .locator('text', { hasText: new RegExp(`${participant} sends`) })
      .first()
      .waitFor();
  await picker.selectOption({
    index:
      (await eventually(async () => {
        const count = await picker.locator('option').count();
        assert.ok(count > 1);
        return count;
      })) - 1,
  });
  await shows('P2');
  await code.line('A2').click();
  await code.page.keyboard.press('Home');
  await code.page.keyboard.press('F8');
  await eventually(async () => assert.match(await picker.inputValue(), /^Line 1:/));
});

code.test("a participant's hover links to its machine", async (page) => {
  await code.open('atm.gc');
  await code.lens(/well-formed/i).waitFor();
  await code.line('authReq').getByText('B', { exact: true }).hover();
  await page.locator('.monaco-hover a', { hasText: 'Show the state machine' }).click();
  await element('B receives authReq from A').waitFor();
});

code.test("Markdown's own preview draws a fence, with its caption", async () => {
  await code.open('fence.md');
  await code.lens(/well-formed/i).waitFor();
  await code.command('Markdown: Open Preview to the Side');
  await code.preview.locator('.gchor-fence svg text', { hasText: 'when it is late' }).waitFor();
});

code.test('pomsets come in pages, and the preview is restored after a reload', async (page) => {
  await code.open('choices.gc');
  await code.lens('Preview').click();
  await code.preview.locator('#view').selectOption('pomsets');
  await code.preview.locator('#next').click();
  await code.preview.locator('#page', { hasText: /^2 of/ }).waitFor();
  await Promise.all([page.waitForEvent('load'), code.command('Developer: Reload Window')]);
  await code.preview.locator('#page', { hasText: /^2 of/ }).waitFor();
});
