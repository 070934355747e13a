// Builds the playground into dist/, which any static host can serve.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';

import * as esbuild from 'esbuild';

import { MARKUP } from '../../vscode/src/preview/markup.ts';

const TARGET = 'wasm32-unknown-unknown';
/** As much as the `gchor` binary gives its threads. The linker's default is 1 MiB. */
const STACK_BYTES = 32 << 20;

process.chdir(path.join(import.meta.dirname, '..'));

function cargo(...args) {
  return execFileSync('cargo', args, { stdio: ['ignore', 'pipe', 'inherit'], maxBuffer: Infinity }).toString();
}

/** Returns the path of the module. */
function buildEngine() {
  const what = ['--package=gchor-playground', '--crate-type=cdylib', `--target=${TARGET}`, '--profile=playground'];
  const linking = [`-Clink-arg=-zstack-size=${STACK_BYTES}`, '-Clink-arg=--export=__wasm_call_ctors'];
  cargo('rustc', '--locked', ...what, '--', ...linking);
  const folder = JSON.parse(cargo('metadata', '--format-version=1', '--no-deps')).target_directory;
  return path.join(folder, TARGET, 'playground', 'gchor_playground.wasm');
}

/** Copies of one generic function are nearly equal, and gzip sees that only if they stand side by side. */
function shrink(from, to) {
  const passes = ['--reorder-functions-by-name', '--strip-debug', '--strip-producers'];
  execFileSync(process.execPath, ['node_modules/binaryen/bin/wasm-opt', ...passes, from, '-o', to], {
    stdio: 'inherit',
  });
}

/** The licence files in `folder`, under the name of its package. */
function licenceOf(name, folder) {
  const files = fs.readdirSync(folder, { withFileTypes: true });
  const licences = files.filter((file) => file.isFile() && /^(licen[cs]e|copying)/i.test(file.name));
  return `== ${name} ==\n\n${licences.map((file) => fs.readFileSync(path.join(folder, file.name))).join('\n')}`;
}

function licences(bundled) {
  const packages = new Set(bundled.flatMap((file) => /^node_modules\/((@[^/]+\/)?[^/]+)/.exec(file)?.[1] ?? []));
  const tree = ['--package=gchor-playground', `--target=${TARGET}`, '--edges=normal,no-proc-macro', '--prefix=none'];
  const linked = cargo('tree', '--locked', ...tree).split('\n');
  const known = JSON.parse(cargo('metadata', '--locked', '--format-version=1', `--filter-platform=${TARGET}`)).packages;
  const crates = known.filter(({ name, version, source }) => source && linked.includes(`${name} v${version}`));
  return [
    licenceOf('gchor', '../..'),
    ...[...packages].map((name) => licenceOf(name, `node_modules/${name}`)),
    ...crates.map((it) => licenceOf(`${it.name} (${it.license})`, path.dirname(it.manifest_path))),
  ].join('\n\n');
}

const FRAME = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'self'; script-src 'self'">
<title>Preview</title>
<link rel="stylesheet" href="frame.css">
<body>${MARKUP}<script src="frame.js"></script></body>
</html>
`;

const engine = buildEngine();
fs.rmSync('dist', { recursive: true, force: true });
fs.cpSync('public', 'dist', { recursive: true });
shrink(engine, 'dist/gchor.wasm');
fs.writeFileSync('dist/frame.html', FRAME);
const { metafile } = await esbuild.build({
  entryPoints: ['src/main.ts', 'src/main.css', 'src/frame.ts', 'src/frame.css', 'worker/worker.ts'],
  entryNames: '[name]',
  outdir: 'dist',
  bundle: true,
  minify: true,
  metafile: true,
  target: 'es2023',
  loader: { '.gc': 'text', '.mmd': 'text', '.puml': 'text', '.scr': 'text' },
});
fs.writeFileSync('dist/licences.txt', licences(Object.keys(metafile.inputs)));
console.log(`The playground is in ${path.resolve('dist')}`);
