// Runs the engine away from the page. The first message is the compiled module, and each later one a request as JSON.

/** Those of engine/src/exports.rs. */
interface Exports {
  memory: WebAssembly.Memory;
  __wasm_call_ctors(): void;
  reserve(length: number): number;
  answer(): number;
  start(): number;
}

let engine: Exports | undefined;

function answer(exports: Exports, request: string): string {
  const bytes = new TextEncoder().encode(request);
  // Addresses are unsigned, and each call may replace the memory's buffer by a larger one.
  const place = exports.reserve(bytes.length) >>> 0;
  new Uint8Array(exports.memory.buffer).set(bytes, place);
  const length = exports.answer();
  const start = exports.start() >>> 0;
  return new TextDecoder().decode(new Uint8Array(exports.memory.buffer, start, length));
}

self.addEventListener('message', ({ data }: MessageEvent<WebAssembly.Module | string>) => {
  if (typeof data !== 'string') {
    engine = new WebAssembly.Instance(data).exports as unknown as Exports;
    // These register salsa's queries.
    engine.__wasm_call_ctors();
  } else if (engine) {
    self.postMessage(answer(engine, data));
  }
});
