// Serves dist/ on this machine. Run as a script, it prints the address.
import path from 'node:path';

import * as esbuild from 'esbuild';

export const DIST = path.join(import.meta.dirname, '../dist');

/** The port 0 is any free one. */
export async function serve(port) {
  const context = await esbuild.context({});
  const server = await context.serve({ servedir: DIST, host: '127.0.0.1', port });
  return { url: `http://127.0.0.1:${server.port}/`, stop: () => context.dispose() };
}

if (process.argv[1] === import.meta.filename) {
  console.log((await serve(undefined)).url);
}
