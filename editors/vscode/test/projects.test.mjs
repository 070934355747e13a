// Files that import others, and the lens that compares a file with git's HEAD.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { after, before } from 'node:test';

import { Workbench, eventually } from './workbench.mjs';

const code = new Workbench();
const files = {
  'pay.gc': 'let Pay @ P = P -> Bank: pay; Bank -> P: paid\n',
  'order.gc': 'import "pay.gc";\ndo Pay with Shop\n',
  'refund.gc': 'import "pay.gc";\ndo Pay with Desk\n',
  'reply.gc': 'Client -> Shop: buy;\nShop -> Client: ok',
};
before(async () => {
  await code.start({ files });
  const identity = ['-c', 'user.name=gchor', '-c', 'user.email=gchor@example.invalid'];
  for (const args of [['init'], ['add', 'reply.gc'], ['commit', '--no-gpg-sign', '-m', 'Release']]) {
    execFileSync('git', [...identity, ...args], { cwd: code.workspace, stdio: 'pipe' });
  }
});
after(() => code.stop());

code.test('a rename reaches an imported file and its other importers', async (page) => {
  await code.open('order.gc');
  await code.lens(/well-formed/i).waitFor();
  await code.line('do Pay').getByText('Pay', { exact: true }).click();
  await page.keyboard.press('F2');
  const input = page.locator('.rename-box input');
  await input.fill('Charge');
  await input.press('Enter');
  await eventually(() => {
    assert.match(code.read('pay.gc'), /^let Charge /);
    assert.match(code.read('refund.gc'), /do Charge with Desk/);
  });
});

code.test('a change since HEAD gets a lens that opens its run', async (page) => {
  await code.open('reply.gc');
  await code.lens(/well-formed/i).waitFor();
  await code.command('View: Focus Active Editor Group');
  await page.keyboard.press('Control+End');
  await page.keyboard.insertText('ay');
  await code.lens(/Breaks Client and Shop/).click();
  await code.preview.locator('.sheet > svg', { hasText: 'okay' }).waitFor();
});
