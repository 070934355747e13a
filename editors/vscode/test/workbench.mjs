// Real VS Code (code-server, from PATH) with gchor.vsix installed in a fresh profile, shown in Chromium.
import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';

import { chromium } from 'playwright-core';

const TIMEOUT = Number(process.env.GCHOR_TEST_TIMEOUT_MS ?? 120_000);
/** How long to wait for what VS Code may have dropped, before asking again. */
const RETRY = 5000;
const extension = path.dirname(import.meta.dirname);
const repository = path.join(extension, '..', '..');

const QUIET = {
  'chat.disableAIFeatures': true,
  'editor.cursorBlinking': 'solid',
  'editor.minimap.enabled': false,
  'extensions.autoCheckUpdates': false,
  'files.autoSave': 'onFocusChange',
  'git.enabled': false,
  'json.schemaDownload.enable': false,
  'security.workspace.trust.startupPrompt': 'never',
  'telemetry.telemetryLevel': 'off',
  'testing.automaticallyOpenTestResults': 'neverOpen',
  'workbench.enableExperiments': false,
  'workbench.reduceMotion': 'on',
  'workbench.secondarySideBar.defaultVisibility': 'hidden',
  'workbench.startupEditor': 'none',
};

const OFFLINE = [
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-quic',
  '--disable-sync',
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
  '--no-first-run',
  '--no-proxy-server',
];

/** Retries `check` until it no longer throws. */
export async function eventually(check) {
  const deadline = Date.now() + TIMEOUT;
  for (;;) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await sleep(100);
    }
  }
}

export class Workbench {
  root = fs.mkdtempSync(path.join(os.tmpdir(), 'gchor-vscode-'));
  workspace = path.join(this.root, 'project');
  /** What the browser reported about the content security policy. */
  violations = [];

  /** The workspace holds `files`, and unless it is `empty` the ATM and the fixture. A file that is null is left out. */
  async start({ files = {}, settings = {}, trusted = true, server = '', empty = false } = {}) {
    fs.mkdirSync(this.workspace);
    if (!empty) {
      fs.cpSync(path.join(repository, 'editors', 'fixture'), this.workspace, { recursive: true });
      fs.copyFileSync(path.join(repository, 'examples', 'atm.gc'), path.join(this.workspace, 'atm.gc'));
    }
    for (const [name, text] of Object.entries(files)) {
      if (text === null) fs.rmSync(path.join(this.workspace, name), { recursive: true });
      else this.write(path.join('project', name), text);
    }
    this.write('data/User/settings.json', JSON.stringify({ ...QUIET, ...settings }));
    this.useServer(server);

    // The empty gallery turns the marketplace off.
    const env = { PATH: process.env.PATH, HOME: this.root, EXTENSIONS_GALLERY: '{}' };
    const profile = ['--user-data-dir', `${this.root}/data`, '--extensions-dir', `${this.root}/extensions`];
    execFileSync('code-server', [...profile, '--install-extension', path.join(extension, 'gchor.vsix')], { env });
    const flags = [
      '--bind-addr=127.0.0.1:0',
      '--auth=none',
      '--disable-telemetry',
      '--disable-update-check',
      '--disable-proxy',
    ];
    if (trusted) flags.push('--disable-workspace-trust');
    this.server = spawn('code-server', [...profile, ...flags], { env, detached: true });
    let log = '';
    for (const stream of [this.server.stdout, this.server.stderr]) stream.on('data', (data) => (log += data));
    const url = await eventually(
      () => /listening on (http:\/\/[\d.:]+)/.exec(log)?.[1] ?? Promise.reject(new Error(log)),
    );

    const executablePath = execFileSync('sh', ['-c', 'command -v chromium'], { encoding: 'utf8' }).trim();
    this.browser = await chromium.launch({ executablePath, args: [...OFFLINE, '--disable-gpu'] });
    this.page = await this.browser.newPage({
      viewport: { width: 1400, height: 860 },
      locale: 'en-US',
      permissions: ['clipboard-read', 'clipboard-write'],
    });
    this.page.setDefaultTimeout(TIMEOUT);
    this.page.on('console', (message) => {
      if (/Content Security Policy.*(style|script)-src/.test(message.text())) this.violations.push(message.text());
    });
    await this.page.goto(`${url}/?folder=${encodeURIComponent(this.workspace)}`);
    await (
      empty ? this.page.locator('.explorer-folders-view') : this.page.getByRole('treeitem', { name: 'bank.py' })
    ).waitFor();
  }

  async stop() {
    await this.browser?.close();
    if (this.server?.exitCode === null) {
      process.kill(-this.server.pid, 'SIGKILL');
      await once(this.server, 'exit');
    }
    fs.rmSync(this.root, { recursive: true, force: true, maxRetries: 5 });
  }

  /** Declares a test whose failure leaves a screenshot. */
  test(name, body) {
    test(name, async (context) => {
      try {
        await body(this.page);
      } catch (error) {
        const file = path.join(os.tmpdir(), `gchor-${context.name.replace(/\W+/g, '-').slice(0, 40)}.png`);
        await this.page.screenshot({ path: file });
        context.diagnostic(`screenshot: ${file}`);
        throw error;
      }
    });
  }

  write(name, text, options) {
    fs.mkdirSync(path.dirname(path.join(this.root, name)), { recursive: true });
    fs.writeFileSync(path.join(this.root, name), text, options);
  }

  read(name) {
    return fs.readFileSync(path.join(this.workspace, name), 'utf8');
  }

  /** A program that runs `script` and then the bundled server. */
  wrapper(script) {
    this.write('wrapper', `#!/bin/sh\n${script}\nexec '${extension}/server/gchor' "$@"\n`, { mode: 0o755 });
    return path.join(this.root, 'wrapper');
  }

  /** To code-server, a setting with the scope `machine` is not a user setting. */
  useServer(binary) {
    this.write('data/Machine/settings.json', JSON.stringify({ 'gchor.server.path': binary }));
  }

  entry(label) {
    return this.page.locator('.quick-input-list .label-name').getByText(label, { exact: true }).first();
  }

  /** Picks the entry of the open quick pick that has `label`. */
  async pick(label) {
    await this.entry(label).click();
  }

  /** The palette lists what applies at the moment that it opens, so it is opened until it has `label`. */
  async search(query, label) {
    await eventually(async () => {
      if (await this.page.locator('.quick-input-widget').isVisible()) await this.page.keyboard.press('Escape');
      await this.page.locator('.command-center-center').click();
      await this.page.locator('.quick-input-box input').fill(query);
      await this.entry(label).waitFor({ timeout: RETRY });
    });
    await this.pick(label);
  }

  async command(title) {
    await this.search(`>${title}`, title);
  }

  /** Shows a file of the workspace, and no other editor. */
  async open(name) {
    await this.command('View: Close All Editors');
    await this.command('Notifications: Clear All Notifications');
    await this.search(path.join(this.workspace, name), path.basename(name));
    await this.page.locator(`.monaco-editor[data-uri$="${name}"] .view-line`).first().waitFor();
  }

  /** Goes to the next diagnostic, and applies its first quick fix. */
  async fixNextFault() {
    const { page } = this;
    await page.keyboard.press('F8');
    await page.locator('.marker-widget').waitFor();
    await page.keyboard.press('Escape');
    // VS Code drops the request for the menu if it asks for its light bulb before the server has answered.
    await eventually(async () => {
      await page.keyboard.press('Control+.');
      await page.locator('.action-widget .monaco-list-row.action.focused').waitFor({ timeout: RETRY });
    });
    await page.keyboard.press('Enter');
  }

  /** Waits until `mark` is on the line that has `text`. */
  async isBeside(mark, text) {
    await eventually(async () => {
      const [shown, line] = [await mark.boundingBox(), await this.line(text).boundingBox()];
      assert.ok(Math.abs(shown.y - line.y) < line.height / 2, `${mark} is not beside ${text}`);
    });
  }

  line(text) {
    return this.page.locator('.editor-instance .view-line', { hasText: text }).first();
  }

  lens(text) {
    return this.page.locator('.codelens-decoration a', { hasText: text }).first();
  }

  notice(text) {
    return this.page.locator('.notification-toast', { hasText: text }).first();
  }

  get picture() {
    return this.preview.locator('.sheet > svg');
  }

  get preview() {
    return this.page.frameLocator('iframe.webview.ready').frameLocator('#active-frame');
  }
}
