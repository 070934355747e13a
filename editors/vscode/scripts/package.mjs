// Builds gchor.vsix for this platform, with the server inside: the binary that GCHOR_BIN names, or else a release build.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';

import { createVSIX } from '@vscode/vsce';
import { build } from 'esbuild';

import { fences, gchor } from '../syntaxes/gchor.mjs';
import { scribble } from '../syntaxes/scribble.mjs';

const root = path.dirname(import.meta.dirname);

function buildServer() {
  const args = ['build', '--release', '--locked', '--package', 'gchor', '--message-format=json-render-diagnostics'];
  const options = { cwd: root, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'], maxBuffer: Infinity };
  const messages = execFileSync('cargo', args, options)
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  return messages.findLast((message) => message.executable).executable;
}

const binary = process.env.GCHOR_BIN ? path.resolve(process.env.GCHOR_BIN) : buildServer();
for (const folder of ['dist', 'server']) {
  fs.rmSync(path.join(root, folder), { recursive: true, force: true });
}
fs.mkdirSync(path.join(root, 'server'));
fs.copyFileSync(binary, path.join(root, 'server', process.platform === 'win32' ? 'gchor.exe' : 'gchor'));

const licences = ['MIT', 'APACHE'].map((name) => fs.readFileSync(path.join(root, '..', '..', `LICENSE-${name}`)));
const preamble = 'Use gchor under either of these licences, at your option.';
fs.writeFileSync(path.join(root, 'LICENSE.txt'), [preamble, ...licences].join('\n\n'));

const common = { absWorkingDir: root, outdir: 'dist', bundle: true, target: 'es2022' };
await build({ ...common, entryPoints: ['src/extension.ts'], platform: 'node', external: ['vscode'] });
await build({ ...common, entryPoints: ['webview/vscode.ts', 'webview/preview.css', 'webview/markdown.css'] });
for (const [name, grammar] of Object.entries({ gchor, fences, scribble })) {
  fs.writeFileSync(path.join(root, 'dist', `${name}.tmLanguage.json`), JSON.stringify(grammar));
}
await createVSIX({
  cwd: root,
  packagePath: path.join(root, 'gchor.vsix'),
  target: `${process.platform}-${process.arch}`,
  dependencies: false,
  allowMissingRepository: true,
});
