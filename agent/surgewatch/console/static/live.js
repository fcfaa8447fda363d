// The pushed frames, and whether they can still be believed.

const STALE_AFTER_S = 2.5;
const GIVE_UP_S = 8;
const RETRY_MS = 1000;
const seconds = () => performance.now() / 1000;

export class Live {
  frame = null;
  #socket = null;
  #edition = null;
  #shown = null;
  #heard = 0;
  #scanned = 0;
  #fault = "connecting to the agent";

  /** `mayConnect` is awaited before each attempt. */
  constructor(onChange, mayConnect) {
    this.onChange = onChange;
    this.mayConnect = mayConnect;
    this.#connect();
    setInterval(() => this.#watch(), 50);
  }

  /** Why the frame no longer describes the line, or null. */
  get stale() {
    if (this.#fault) return this.#fault;
    if (this.age < STALE_AFTER_S) return null;
    const silent = seconds() - this.#heard > 1.5;
    return silent ? "the agent does not answer" : "the agent has stopped giving results";
  }

  get age() {
    return seconds() - this.#scanned;
  }

  #reconnect() {
    if (!this.#socket) return;
    this.#socket.onclose = this.#socket.onmessage = null;
    this.#socket.close();
    this.#socket = null;
    this.#fault = "there is no connection to the agent";
    setTimeout(() => this.#connect(), RETRY_MS);
    this.onChange();
  }

  async #connect() {
    if (!(await this.mayConnect())) {
      setTimeout(() => this.#connect(), RETRY_MS);
      return;
    }
    const socket = new WebSocket(new URL("ui/live", location.href).href.replace(/^http/, "ws"));
    socket.onopen = () => socket.send("next");
    socket.onmessage = (event) => this.#take(JSON.parse(event.data));
    socket.onclose = () => this.#reconnect();
    this.#socket = socket;
    this.#heard = seconds();
  }

  #take(message) {
    if (message.edition !== (this.#edition ??= message.edition)) location.reload();
    // A message after a long silence may have been on its way all that time.
    const waited = seconds() - this.#heard;
    this.#heard = seconds();
    this.#scanned = this.#heard - message.age_s - (waited > STALE_AFTER_S ? waited : 0);
    this.#fault = message.stale;
    this.frame = message.frame ?? this.frame;
    this.#socket.send("next");
    this.onChange();
  }

  #watch() {
    if (seconds() - this.#heard > GIVE_UP_S) this.#reconnect();
    const shown = this.stale && `${this.stale} ${Math.floor(this.age)}`;
    if (shown && shown !== this.#shown) this.onChange();
    this.#shown = shown;
  }
}
