import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { after, test } from 'node:test';
import { deflateSync } from 'node:zlib';

import { launch } from './browser.mjs';

const gchor = process.env.GCHOR_BIN ?? assert.fail('GCHOR_BIN must be the path of a built gchor binary');
const playground = await launch();
after(() => playground.stop());

const linkTo = (text) => `#text=${deflateSync(text).toString('base64url')}`;

function scenario(name, fragment, run, options) {
  test(name, async () => {
    const visitor = await playground.visit(fragment, options);
    try {
      await run(visitor, visitor.page);
      assert.deepEqual(visitor.troubles, []);
    } finally {
      await visitor.page.close();
    }
  });
}

scenario('a faulty protocol is typed, fixed, run, tested and shared', '', async (visitor, page) => {
  await visitor.picture('authReq');
  await visitor.editor.press('Control+a');
  await visitor.editor.pressSequentially('sel A { A -> B: yes; C -> B: go + A -> B: no; C -> B: wait }');
  await visitor.verdict('ill-formed');
  await page.getByRole('button', { name: 'Show the run' }).first().click();
  await visitor.frame.locator('#simulate').waitFor();

  await page.locator('#problems .fix').first().waitFor();
  await visitor.editor.press('Control+.');
  await page.keyboard.press('Enter');
  await visitor.verdict('well-formed');
  const fixed = await visitor.text();

  await visitor.frame.getByLabel('View').selectOption('run');
  await visitor.frame.locator('#steps button', { hasText: 'yes' }).click();
  await visitor.frame.locator('#progress', { hasText: '2 of 2' }).waitFor();
  await visitor.frame.getByRole('button', { name: 'To next choice' }).click();
  await visitor.picture('go');
  await visitor.frame.locator('#status', { hasText: /complete/i }).waitFor();
  await page.locator('.step-line').waitFor();

  await page.getByLabel('Tests of').selectOption('C');
  const [download] = await Promise.all([page.waitForEvent('download'), page.locator('#download').click()]);
  assert.equal(download.suggestedFilename(), 'C.json');
  const cwd = fs.mkdtempSync(path.join(os.tmpdir(), 'gchor-playground-'));
  await download.saveAs(path.join(cwd, 'C.json'));
  fs.writeFileSync(path.join(cwd, 'fixed.gc'), fixed);
  const report = execFileSync(gchor, ['test', 'C.json', '--', gchor, 'mock', 'fixed.gc', '--as', 'C'], { cwd });
  fs.rmSync(cwd, { recursive: true });
  assert.match(report.toString(), /[1-9]\d* passed/);

  await page.getByRole('button', { name: 'Share' }).click();
  await visitor.notice(/Copied a link/);
  const friend = await playground.visit(new URL(await page.evaluate(() => navigator.clipboard.readText())).hash);
  assert.equal(await friend.text(), fixed);
  await friend.page.close();
});

scenario('every example has its verdict, colours and a picture', '', async (visitor, page) => {
  const ids = await page.locator('#examples option:not([hidden])').evaluateAll((all) => all.map((it) => it.value));
  assert.equal(ids[0], 'atm');
  for (const id of ids.slice(1)) {
    await visitor.paste('Blank ->');
    await visitor.verdict('invalid');
    await page.getByLabel('Example').selectOption(id);
    await (id.startsWith('faulty') ? visitor.verdict('ill-formed') : page.locator('#verdict.sound').waitFor());
    await visitor.frame.locator('#viewport:not(.stale) svg').first().waitFor();
    await page.locator('.token-keyword').first().waitFor();
  }
});

scenario('the editor completes, explains and formats', linkTo('Client->Server:ask;'), async (visitor, page) => {
  await page.locator('.token-message').hover();
  await page.locator('.hover', { hasText: 'Server' }).waitFor();
  await visitor.editor.press('Control+End');
  await visitor.editor.pressSequentially('Server->Cl');
  await visitor.editor.press('Control+Space');
  await page.locator('.cm-tooltip-autocomplete li', { hasText: 'Client' }).click();
  await visitor.editor.pressSequentially(':ok');
  await visitor.editor.press('Shift+Alt+F');
  await visitor.editor.getByText('Server -> Client: ok').waitFor();
  assert.equal(await visitor.text(), 'Client -> Server: ask;\nServer -> Client: ok\n');

  await visitor.editor.press('Tab');
  assert.equal(await visitor.editor.evaluate((editor) => editor.matches(':focus')), false);
});

scenario('a pasted diagram is read and converted', '', async (visitor, page) => {
  await visitor.paste('@startuml\nA -> B ++ : ping\nreturn pong\n@enduml');
  await page.getByText('Read as PlantUML').waitFor();
  await visitor.picture('pong');
  await page.getByRole('button', { name: 'Convert' }).click();
  await visitor.editor.getByText('B -> A: pong').waitFor();
});

scenario('the text survives a reload, an example and a link', '', async (visitor, page) => {
  await visitor.paste('A -> B: mine');
  await page.reload();
  await visitor.picture('mine');
  await page.getByLabel('Example').selectOption('smtp');
  await page.reload();
  await visitor.picture('MAIL FROM');
  await page.evaluate((hash) => (globalThis.location.hash = hash), linkTo('A -> B: theirs'));
  await visitor.picture('theirs');
  await page.getByLabel('Example').selectOption('Your text');
  await visitor.picture('mine');
});

const MARKUP = '<img src=x> ![a](y) `<b>';

scenario('text from a link stays text', linkTo(`"${MARKUP}" -> B: "${MARKUP}" + C -> B: n`), async (visitor, page) => {
  await visitor.picture('<img src=x>');
  await page.locator('#problems', { hasText: '<img src=x>' }).waitFor();
  await page.locator('.token-message').first().hover();
  await page.locator('.hover', { hasText: '<img src=x>' }).waitFor();
  assert.equal(await page.locator('main img[src], main b, main a').count(), 0);
  assert.equal(await visitor.frame.locator('img, image, b, a').count(), 0);
});

scenario('a damaged or oversized link says so, and costs no text', '', async (visitor, page) => {
  await visitor.paste('A -> B: mine');
  const follow = (hash) => page.evaluate((hash) => (globalThis.location.hash = hash), hash);
  const padded = (bytes) => 'A -> B: large\n'.padEnd(bytes, '\n');
  /** A comment that hardly compresses: each of its characters takes about one in a link. */
  const noise = (length) => `.. ${createHash('shake256', { outputLength: length * 0.75 }).digest('base64')}\n`;
  for (const [hash, message] of [
    [linkTo('A -> B: theirs').slice(0, -3), /damaged/],
    [linkTo(padded(2 ** 20 + 1)), /too large/],
    ['#text=%%', /damaged/],
    [linkTo(noise(66_000)), /too large/],
    ['#example=none', /names no example/],
  ]) {
    await follow(hash);
    await visitor.notice(message);
    assert.equal(await visitor.text(), 'A -> B: mine');
  }
  await follow(linkTo(padded(2 ** 20)));
  await visitor.picture('large');
  await follow(linkTo(`${noise(62_000)}A -> B: long`));
  await visitor.picture('long');

  await visitor.paste(noise(66_000));
  await page.getByRole('button', { name: 'Share' }).click();
  await visitor.notice(/would be too large/);
});

scenario('an edit ends a long check', '', async (visitor, page) => {
  // From here on, a worker that is asked about this text never ends, however fast the checker has become.
  await page.route('**/worker.js', async (route) => {
    const script = await (await route.fetch()).text();
    const endless = `addEventListener('message', ({ data }) => { while (/endless/.test(data)); });`;
    await route.fulfill({ contentType: 'text/javascript', body: endless + script });
  });
  await page.reload();
  await visitor.verdict('well-formed');
  await visitor.paste('A -> B: endless');
  await visitor.verdict('checking');
  await visitor.paste('A -> B: x + C -> D: y');
  await visitor.verdict('ill-formed');
});

scenario('nesting up to the limit needs no more stack than a browser has', '', async (visitor) => {
  const nested = (depth) => `${'opt { A -> B: m; '.repeat(depth)}A -> A: m${' }'.repeat(depth)}`;
  for (const [depth, code] of [
    [250, 'self-message'],
    [300, 'nesting-too-deep'],
  ]) {
    await visitor.paste(nested(depth));
    await visitor.page.locator('#problems', { hasText: code }).waitFor();
  }
});

scenario(
  'it fits a phone, in the dark',
  '#example=faulty-checkout',
  async (visitor, page) => {
    await visitor.picture('parcel');
    for (const root of [page.locator('html'), visitor.frame.locator('html')]) {
      assert.equal(await root.evaluate((html) => html.scrollWidth), 360);
      const paper = await root.locator('body').evaluate((body) => globalThis.getComputedStyle(body).backgroundColor);
      assert.ok(Number(/\d+/.exec(paper)) < 64, paper);
    }
  },
  { viewport: { width: 360, height: 740 }, colorScheme: 'dark' },
);
