// Measures dist/: the compressed download, and the time from an edit to its diagnostics. Fails if one misses its budget.
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';

import { launch } from '../test/browser.mjs';
import { DIST } from './serve.mjs';

const [INTERACTIONS, EDITS] = [100, 100];
/** About as long as between two keys of a quick typist, so that pictures are drawn meanwhile. */
const PAUSE_MS = 150;

function downloadMegabytes() {
  const sizes = fs.readdirSync(DIST).map((file) => gzipSync(fs.readFileSync(path.join(DIST, file))).length);
  return sizes.reduce((sum, size) => sum + size) / 1e6;
}

/** Requests that a server passes on to a store, which decides the answer. It ends in a message. */
function protocol() {
  const request = (n) => `Client -> Server: get${n};
Server -> Store: find${n};
sel Store {
  Store -> Server: found${n};
  Server -> Client: ok${n}
  +
  Store -> Server: missing${n};
  Server -> Client: no${n}
};
`;
  const requests = Math.floor((INTERACTIONS - 1) / 6);
  const rest = Array.from({ length: INTERACTIONS - 6 * requests }, (_, n) => `Client -> Server: bye${n}`);
  return Array.from({ length: requests }, (_, n) => request(n)).join('') + rest.join(';\n');
}

/** Each key renames a message, so the whole protocol is checked again. The page itself measures. */
async function latencies() {
  const playground = await launch();
  try {
    const visitor = await playground.visit();
    await visitor.paste(protocol());
    await visitor.picture('bye0');
    await visitor.verdict('well-formed');
    const times = [];
    for (let edit = 0; edit < EDITS; edit++) {
      await visitor.page.evaluate(() => performance.clearMeasures());
      await visitor.page.keyboard.press('x');
      await sleep(PAUSE_MS);
      const time = await visitor.page.waitForFunction(() => performance.getEntriesByName('diagnostics')[0]?.duration);
      times.push(await time.jsonValue());
    }
    return times.sort((a, b) => a - b);
  } finally {
    await playground.stop();
  }
}

function report(name, value, budget, unit) {
  console.log(`${name}: ${value.toFixed(2)} ${unit} (budget ${budget})`);
  if (value > budget) process.exitCode = 1;
}

report('Download, by gzip', downloadMegabytes(), 2, 'MB');
const times = await latencies();
report(`Diagnostics at ${INTERACTIONS} interactions, median`, times[EDITS / 2], 16, 'ms');
console.log(`The same, 95th percentile: ${times[Math.floor(EDITS * 0.95)].toFixed(2)} ms`);
