// The text that is being edited, with its history, its plan and the state of its file.

import { get, post } from "../common/api.js";
import { download } from "../common/dom.js";
import { toast } from "../common/shell.js";

const MOST_UNDOS = 200;
const POLL_MILLISECONDS = 2000;

/**
 * `view` is the server's description of the text, and `outcome` has its plan. `disk` has the name,
 * the text and the revision of the file that it was made from.
 */
export class Draft {
  constructor(onChange) {
    Object.assign(this, { onChange, view: null, outcome: null, disk: null, images: [] });
    Object.assign(this, { undos: [], redos: [], queue: Promise.resolve(), waiting: 0 });
    Object.assign(this, { isOnline: true, isOutdated: false, unreadable: null, refusals: 0 });
    this.order = 0; // Counts the changes after which an index may mean another item.
  }

  get isChanged() {
    return this.isEdited || this.disk?.revision === "";
  }

  get isEdited() {
    return Boolean(this.disk) && this.view.text !== this.disk.text;
  }

  get isPlanning() {
    return this.waiting > 0 || this.outcome?.text !== this.view?.text;
  }

  async start() {
    for (;;) {
      await this.poll();
      await new Promise((resolve) => setTimeout(resolve, POLL_MILLISECONDS));
    }
  }

  /** `edits` may be a function, which is called once the earlier ones are made. */
  edit(edits) {
    const { order } = this;
    return this.inTurn(async () => {
      const isStale = order !== this.order && typeof edits !== "function";
      if (isStale) throw new Error("The mission changed meanwhile. Please do that again");
      const list = typeof edits === "function" ? edits() : edits;
      await this.change(this.view.text, list);
      if (list.some(({ path, value }) => value === null && path.length === 2)) this.order++;
    });
  }

  replaceText(text) {
    return this.inTurn(() => this.change(text, []).then(() => this.order++), false);
  }

  undo() {
    return this.travel(this.undos, this.redos);
  }

  redo() {
    return this.travel(this.redos, this.undos);
  }

  save() {
    return this.inTurn(async () => {
      if (!this.isChanged) return;
      const { text } = this.view;
      const saving = post("draft/save", { text, revision: this.disk.revision });
      const { revision } = await saving.catch((error) => {
        this.isOutdated ||= Boolean(error.details.changed);
        throw new Error(`Not saved: ${error.message}`);
      });
      this.disk = { ...this.disk, text, revision };
      toast(`Saved ${this.disk.name}`);
    });
  }

  /** Give up what is not saved. */
  reopen() {
    return this.inTurn(() => this.load());
  }

  /** Each piece of work sees the result of the one before. Resolves to whether it succeeded. */
  inTurn(work, resetsFields = true) {
    this.waiting++;
    this.onChange();
    const failed = (error) => {
      this.refusals += resetsFields;
      if (error.status === 0) this.isOnline = false;
      if (this.view) toast(error.message, true);
      return false;
    };
    this.queue = this.queue
      .then(work)
      .then(() => true, failed)
      .finally(() => {
        this.waiting--;
        this.keep();
        this.onChange();
      });
    return this.queue;
  }

  async load() {
    try {
      const disk = await get("draft");
      if (!this.view && (await this.resume(disk.name))) return;
      await this.adopt(disk.text);
      Object.assign(this, { disk, isOutdated: false, unreadable: null, order: this.order + 1 });
      this.undos.length = this.redos.length = 0; // Undoing would bring back what they replaced.
    } catch (error) {
      if (error.status === 422) this.unreadable = error.message;
      throw error;
    }
  }

  /** Go on with what this tab had not saved before it was reloaded, if anything. */
  async resume(name) {
    const kept = JSON.parse(sessionStorage.getItem(`draft ${name}`));
    if (!kept) return false;
    try {
      await this.adopt(kept.text);
      this.disk = kept.disk;
      return true;
    } catch (error) {
      if (error.status !== 422) throw error;
      download(name, new Blob([kept.text]));
      toast(`Your unsaved text was downloaded, as it cannot be opened: ${error.message}`, true);
      return false;
    }
  }

  async change(text, edits) {
    const before = this.view.text;
    await this.adopt(text, edits);
    if (this.view.text === before) return;
    if (this.undos.push(before) > MOST_UNDOS) this.undos.shift();
    this.redos.length = 0;
  }

  travel(from, to) {
    return this.inTurn(async () => {
      if (!from.length) return;
      const before = this.view.text;
      await this.adopt(from.at(-1));
      from.pop();
      to.push(before);
      this.order++;
    });
  }

  async adopt(text, edits = []) {
    this.view = await post("draft/edits", { text, edits, map: this.view?.map });
    this.images = this.view.images ?? this.images;
    this.plan();
  }

  async plan() {
    const { text } = this.view;
    const asked = (this.asked = post("draft/plan", { text }));
    const outcome = await asked.catch((error) => {
      const isPassing = [0, 409, 429].includes(error.status); // The next poll asks again.
      return isPassing ? null : { plan: null, faults: [{ problem: error.message }] };
    });
    if (asked !== this.asked) return;
    this.asked = null;
    if (outcome) this.outcome = { ...outcome, text };
    this.onChange();
  }

  /** Follow the file while nothing is unsaved, and otherwise warn that it has changed. */
  async poll() {
    const [{ disk }, wasIdle] = [this, !this.waiting];
    try {
      const { revision } = await get("draft/revision");
      this.isOnline = true;
      if (!wasIdle || this.waiting || disk !== this.disk) return;
      this.isOutdated = revision !== disk?.revision;
      if (!this.isOutdated) this.unreadable = this.tried = null;
      if (this.isOutdated && !this.isEdited && revision !== this.tried) {
        if (!(await this.reopen()) && this.unreadable) this.tried = revision;
      } else if (this.view && this.isPlanning && !this.asked) this.plan();
    } catch (error) {
      this.isOnline = error.status !== 0;
    } finally {
      this.onChange();
    }
  }

  /** So that a reload loses nothing. The browser asks before the tab is closed. */
  keep() {
    if (!this.view) return;
    const {
      disk,
      view: { text },
    } = this;
    const key = `draft ${disk.name}`;
    sessionStorage.removeItem(key);
    try {
      if (this.isEdited) sessionStorage.setItem(key, JSON.stringify({ disk, text }));
    } catch {
      toast("This mission is too large to survive a reload unsaved", true);
    }
  }
}
