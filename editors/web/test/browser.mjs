// The playground of dist/, served on this machine and shown in Chromium.
import { execFileSync } from 'node:child_process';

import { chromium } from 'playwright-core';

import { serve } from '../scripts/serve.mjs';

const TIMEOUT = Number(process.env.GCHOR_TEST_TIMEOUT_MS ?? 120_000);

const OFFLINE = [
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-quic',
  '--disable-sync',
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
  '--no-first-run',
];

export async function launch() {
  const server = await serve(0);
  const executablePath = execFileSync('sh', ['-c', 'command -v chromium'], { encoding: 'utf8' }).trim();
  const browser = await chromium.launch({ executablePath, args: [...OFFLINE, '--disable-gpu'] });
  return {
    /** A visitor with a browser profile of their own. */
    async visit(fragment = '', options = {}) {
      const permissions = ['clipboard-read', 'clipboard-write'];
      const page = await browser.newPage({ viewport: { width: 1280, height: 800 }, permissions, ...options });
      const visitor = new Visitor(page, server.url);
      await page.goto(server.url + fragment);
      await page.locator('#verdict[data-verdict]').waitFor();
      return visitor;
    },
    async stop() {
      await browser.close();
      await server.stop();
    },
  };
}

class Visitor {
  /** Uncaught errors, complaints of the browser, and requests to anywhere else. */
  troubles = [];

  constructor(page, url) {
    this.page = page;
    this.frame = page.frameLocator('#preview');
    this.editor = page.getByRole('textbox', { name: 'Choreography' });
    page.setDefaultTimeout(TIMEOUT);
    page.on('pageerror', (error) => this.troubles.push(error.message));
    page.on('console', (message) => message.type() === 'error' && this.troubles.push(message.text()));
    page.context().on('request', (request) => {
      if (request.method() !== 'GET' || !request.url().startsWith(url)) this.troubles.push(request.url());
    });
  }

  /** Of a text that fits the window, since the editor renders no more. */
  async text() {
    return (await this.editor.locator('.cm-line').allTextContents()).join('\n');
  }

  async paste(text) {
    await this.page.evaluate((text) => navigator.clipboard.writeText(text), text);
    await this.editor.press('Control+a');
    await this.editor.press('Control+v');
  }

  verdict(name) {
    return this.page.locator(`#verdict[data-verdict="${name}"]`).waitFor();
  }

  notice(pattern) {
    return this.page.locator('#notice', { hasText: pattern }).waitFor();
  }

  picture(text) {
    return this.frame.locator('#viewport svg', { hasText: text }).first().waitFor();
  }
}
