// The page's end of a worker.
//
// WebAssembly cannot be interrupted, so the only way to cancel a search is to end its worker. That loses the worker's
// cache, so a request about an older text first gets a moment to finish.
import type { Reason } from '../../vscode/src/protocol';
import type { Requests } from './requests';

/** How long a request about an older text may keep those about the present one waiting. */
const PATIENCE_MS = 150;

/** Why a request has no result. It is `outdated` if the text has changed since. */
export class Failure extends Error {
  constructor(
    readonly reason: Reason | 'outdated',
    message: string,
  ) {
    super(message);
  }
}

export function isOutdated(error: unknown): boolean {
  return error instanceof Failure && error.reason === 'outdated';
}

interface Job {
  request: { text: string; method: string; options: object };
  resolve(result: unknown): void;
  reject(failure: Failure): void;
}

type Answer = { result: unknown } | { error: { reason: Reason; message: string } };

export class Engine {
  private worker?: Worker;
  private text = '';
  private running?: Job;
  private waiting: Job[] = [];
  private deadline?: number;

  constructor(private readonly module: WebAssembly.Module) {
    this.worker = this.spawn();
  }

  /** Every request about another text fails as outdated. */
  setText(text: string): void {
    if (text === this.text) {
      return;
    }
    this.text = text;
    for (const job of [this.running, ...this.waiting.splice(0)]) {
      job?.reject(new Failure('outdated', 'the text has changed'));
    }
    if (this.running) {
      this.deadline ??= setTimeout(() => this.endWorker(), PATIENCE_MS);
    }
  }

  ask<Method extends keyof Requests>(
    method: Method,
    options: Requests[Method]['options'],
  ): Promise<Requests[Method]['result']> {
    return new Promise((resolve, reject) => {
      this.waiting.push({ request: { text: this.text, method, options }, resolve, reject });
      if (!this.running) {
        this.startNext();
      }
    });
  }

  private startNext(): void {
    clearTimeout(this.deadline);
    this.deadline = undefined;
    this.running = this.waiting.shift();
    if (this.running) {
      this.worker ??= this.spawn();
      this.worker.postMessage(JSON.stringify(this.running.request));
    }
  }

  private endWorker(): void {
    if (this.worker) {
      this.worker.onmessage = this.worker.onerror = null;
      this.worker.terminate();
      this.worker = undefined;
    }
    this.startNext();
  }

  private spawn(): Worker {
    const worker = new Worker('worker.js');
    worker.postMessage(this.module);
    worker.onmessage = ({ data }: MessageEvent<string>) => {
      const answer = JSON.parse(data) as Answer;
      if ('error' in answer) {
        this.running?.reject(new Failure(answer.error.reason, answer.error.message));
      } else {
        this.running?.resolve(answer.result);
      }
      this.startNext();
    };
    // It has run out of memory or stack, or could not start.
    worker.onerror = (event) => {
      event.preventDefault();
      const cause = event.message || 'its worker could not start';
      this.running?.reject(new Failure('other', `gchor stopped in this browser (${cause}); try the command line`));
      this.endWorker();
    };
    return worker;
  }
}
