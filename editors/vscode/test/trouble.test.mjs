// An untrusted workspace, and a server that is missing or crashes.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { after, before } from 'node:test';

import { Workbench, eventually } from './workbench.mjs';

const code = new Workbench();
const marker = path.join(code.root, 'ran');
const files = {
  'broken.gc': 'A -> A: m\n',
  'gchor.toml': `[test.B]\ncommand = ["touch", ${JSON.stringify(marker)}]\n`,
  '.vscode/settings.json': JSON.stringify({ 'gchor.server.path': '/no/such/gchor' }),
};
before(() => code.start({ files, trusted: false }));
after(() => code.stop());

code.test('Restricted Mode has diagnostics, and runs nothing of the workspace', async (page) => {
  await page.locator('.statusbar-item', { hasText: 'Restricted Mode' }).waitFor();
  await code.open('broken.gc');
  await page.locator('.squiggly-error').first().waitFor();
  await code.open('atm.gc');
  await code.lens(/well-formed/i).waitFor();
  await code.command('Test: Run All Tests');
  await page.locator('.monaco-dialog-box', { hasText: /trust/i }).getByRole('button', { name: 'Cancel' }).click();
  // That dialog is VS Code's own. A lens does not pass it, so only the extension stands in the way.
  await code.lens(/^Run/).click();
  await eventually(async () =>
    assert.ok(fs.existsSync(marker) || (await code.notice('Trust the workspace').isVisible())),
  );
  assert.ok(!fs.existsSync(marker), "the workspace's command was run");
});

code.test('a missing server names the setting to change', async () => {
  await code.open('atm.gc');
  code.useServer(path.join(code.root, 'absent'));
  await code.notice(/no such program.*gchor\.server\.path/).waitFor();
  await code.lens(/well-formed/i).waitFor({ state: 'detached' });
  code.useServer('');
  await code.lens(/well-formed/i).waitFor();
});

code.test('a server that crashes is restarted, and then left for the user to restart', async () => {
  await code.open('atm.gc');
  const pidFile = path.join(code.root, 'pid');
  code.useServer(code.wrapper(`[ "$1" = lsp ] && echo $$ >'${pidFile}'`));
  for (const message of ['is restarting', 'is restarting', 'keeps stopping']) {
    const pid = await eventually(() => Number(/\d+/.exec(fs.readFileSync(pidFile, 'utf8'))[0]));
    await code.lens(/well-formed/i).waitFor();
    fs.rmSync(pidFile);
    process.kill(pid, 'SIGKILL');
    await code.notice(message).waitFor();
  }
  await code.lens(/well-formed/i).waitFor({ state: 'detached' });
  await code.notice('keeps stopping').getByRole('button', { name: 'Restart Server' }).click();
  await code.lens(/well-formed/i).waitFor();
});
