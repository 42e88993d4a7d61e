// The page's handle on the worker: ask it something, or stop it and start another.

// A worker that starts from a blob is bound by the page's Content-Security-Policy. One that
// starts from its own address is not.
const starter = `import ${JSON.stringify(new URL("worker.js", import.meta.url).href)};`;
const starterAddress = URL.createObjectURL(new Blob([starter], { type: "text/javascript" }));

export class Engine {
  ready = false;
  #worker = null;
  #waiting = new Map();
  #asked = 0;

  // `events` has loading(label, fraction), ready(style) and failed(reason).
  constructor(events) {
    this.events = events;
    this.#start();
  }

  get idle() {
    return this.#waiting.size === 0;
  }

  // Resolves to Python's response, or to null if the worker is stopped first.
  ask(request) {
    if (!this.#worker) this.#start();
    const id = ++this.#asked;
    this.#worker.postMessage({ id, request });
    return new Promise((resolve) => this.#waiting.set(id, resolve));
  }

  // Nothing interrupts a long call into FLINT, short of ending the worker.
  restart() {
    this.#stop();
    this.#start();
  }

  #start() {
    this.#worker = new Worker(starterAddress, { type: "module" });
    this.#worker.onerror = (event) => this.#fail(event.message ?? "its worker could not be loaded");
    this.#worker.onmessage = ({ data }) => this.#receive(data);
  }

  #stop() {
    if (this.#worker) this.#worker.onmessage = this.#worker.onerror = null;
    this.#worker?.terminate();
    this.#worker = null;
    this.ready = false;
    for (const resolve of this.#waiting.values()) resolve(null);
    this.#waiting.clear();
  }

  #fail(reason) {
    this.#stop();
    this.events.failed(reason);
  }

  #receive(data) {
    if ("failed" in data) return this.#fail(data.failed);
    if ("loading" in data) return this.events.loading(data.loading, data.fraction);
    if ("style" in data) {
      this.ready = true;
      return this.events.ready(data.style);
    }
    const resolve = this.#waiting.get(data.id);
    this.#waiting.delete(data.id);
    resolve(data.response ?? { error: `The page could not finish this: ${data.crash}` });
    if ("crash" in data) this.restart(); // After a fault, Python's state cannot be trusted.
  }
}
