// The pictures and other files that came with readings.

import { getFile } from "../common/api.js";
import { download, h } from "../common/dom.js";
import { icon } from "../common/icons.js";
import { button } from "../common/parts.js";
import { ask, toast } from "../common/shell.js";
import { ago, dateOf } from "../common/wording.js";

const MOST_SHOWN = 6;
const MOST_KEPT = 60;
const RETRY_MILLISECONDS = 1000;

// An image element cannot send the token, so pictures are fetched and kept here.
const fetched = new Map();

function addressOf(sha256, onLoad) {
  const entry = fetched.get(sha256) ?? { retryAt: 0 };
  fetched.delete(sha256); // What was shown last is dropped last.
  fetched.set(sha256, entry);
  if (!entry.address && performance.now() >= entry.retryAt) {
    entry.retryAt = Infinity;
    const found = (blob) => (entry.address = URL.createObjectURL(blob));
    // A reading comes before its files do.
    const missed = () => (entry.retryAt = performance.now() + RETRY_MILLISECONDS);
    getFile(sha256).then(found, missed).then(onLoad);
  }
  for (const [oldest, { address }] of [...fetched].slice(0, -MOST_KEPT)) {
    URL.revokeObjectURL(address);
    fetched.delete(oldest);
  }
  return entry.address;
}

export function pictures(readings, now, onLoad) {
  const files = readings.flatMap(({ stamp, attachments }) =>
    attachments.map((file) => ({ ...file, stamp })),
  );
  const tile = ({ sha256, name, media_type: type, stamp }) => {
    const save = () =>
      getFile(sha256).then(
        (blob) => download(name, blob),
        (e) => toast(e.message, true),
      );
    const isPicture = /^image\/(png|jpeg|gif|webp)$/.test(type);
    const src = isPicture && addressOf(sha256, onLoad);
    const enlarge = () =>
      ask(
        { title: [name, dateOf(stamp)].filter(Boolean).join(", ") },
        h("img", { src, alt: name }),
        h("div", {}, button("Download", save, { symbol: "download" })),
      );
    const blank = h("span.blank", {}, isPicture ? "not here yet" : [icon("download"), name]);
    const attributes = { key: `${sha256} ${stamp}`, title: name, onclick: src ? enlarge : save };
    return h("button", attributes, src ? h("img", { src, alt: name }) : blank, ago(stamp, now));
  };
  return files.length > 0 && h("div.pictures", {}, files.slice(-MOST_SHOWN).reverse().map(tile));
}
