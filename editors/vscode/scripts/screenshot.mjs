// Takes docs/images/vscode.png. Like the tests, it needs gchor.vsix, and code-server and Chromium on PATH.
import path from 'node:path';

import { Workbench } from '../test/workbench.mjs';

const code = new Workbench();
try {
  await code.start({ files: { 'README.md': null, shop: null }, settings: { 'workbench.colorTheme': 'Dark Modern' } });
  const { page } = code;
  const row = (hasText) => page.locator('.test-explorer .monaco-list-row', { hasText }).first();
  await code.open('atm.gc');
  await code.lens('Run').click();
  await page.locator('.test-error-content-widget').waitFor();
  await code.command('Testing: Focus on Test Explorer View');
  for (const name of ['atm.gc', 'bank.py']) {
    if ((await row(name).getAttribute('aria-expanded')) !== 'true') {
      await row(name).locator('.monaco-tl-twistie').click();
    }
  }
  await row('checkBalance').waitFor();
  // A failure opens a peek, which would cover the text.
  await code.open('atm.gc');
  await code.lens('Simulate').click();
  for (const [index, message] of ['auth', 'authReq', 'granted', 'granted', 'checkBalance', 'getBalance'].entries()) {
    await code.preview.locator('#progress', { hasText: `${2 * index} of` }).waitFor();
    await code.preview.locator('#steps button', { hasText: message }).click();
  }
  await code.preview.locator('#progress', { hasText: '12 of' }).waitFor();
  await code.command('Notifications: Clear All Notifications');
  await page.screenshot({ path: path.join(import.meta.dirname, '../../../docs/images/vscode.png') });
} finally {
  await code.stop();
}
