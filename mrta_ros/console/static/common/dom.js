// Builds the page from descriptions. Text only ever becomes a text node, so it cannot be markup.

const SVG = "http://www.w3.org/2000/svg";
const LIVE_PROPERTIES = ["value", "checked"];
const descriptions = new WeakMap();

export const byId = (id) => document.getElementById(id);

/** Describe an element. `name` may carry classes, as in `p.quiet`. */
export function h(name, { key, ...attributes } = {}, ...children) {
  const [tag, ...classes] = name.split(".");
  attributes.class = [...classes, attributes.class].filter(Boolean).join(" ") || null;
  return { tag, key, attributes, children };
}

/**
 * Make these the parent's children. An element of the same tag and `key` is kept, and with it the
 * focus, the scroll position and a click that is under way. False, null and "" are left out.
 */
export function show(parent, ...children) {
  const wanted = children.flat(Infinity).filter((child) => child || child === 0);
  const spare = new Map();
  for (const node of parent.childNodes) {
    const identity = identityOf(descriptions.get(node));
    spare.set(identity, [...(spare.get(identity) ?? []), node]);
  }
  const nodes = wanted.map((child) => spare.get(identityOf(child))?.shift() ?? made(parent, child));
  for (const node of [...spare.values()].flat()) node.remove();
  nodes.forEach((node, index) => {
    if (parent.childNodes[index] !== node) parent.insertBefore(node, parent.childNodes[index]);
    update(node, wanted[index]);
  });
}

const identityOf = (child) => (child?.tag ? `${child.tag} ${child.key ?? ""}` : "");

function made(parent, { tag }) {
  if (!tag) return document.createTextNode("");
  const isDrawn = tag === "svg" || parent.namespaceURI === SVG;
  return isDrawn ? document.createElementNS(SVG, tag) : document.createElement(tag);
}

function update(node, child) {
  if (!child.tag) {
    if (node.data !== String(child)) node.data = child;
    return;
  }
  const before = descriptions.get(node)?.attributes ?? {};
  descriptions.set(node, child);
  show(node, child.children);
  // What has not changed is left alone, so that what the user is typing stays.
  for (const name of Object.keys({ ...before, ...child.attributes })) {
    if (child.attributes[name] !== before[name]) assign(node, name, child.attributes[name]);
  }
}

function assign(node, name, value) {
  if (name.startsWith("on") || LIVE_PROPERTIES.includes(name)) node[name] = value ?? null;
  else if (name === "paint") value?.(node);
  else if (name.startsWith("--")) node.style.setProperty(name, value);
  else if (name.startsWith("aria-") && typeof value === "boolean") node.setAttribute(name, value);
  else if (value === false || value == null) node.removeAttribute(name);
  else node.setAttribute(name, value === true ? "" : value);
}

/** A function that has `draw` called before the next frame, once however often it is asked. */
export function oncePerFrame(draw) {
  let isDue = false;
  return () => {
    if (isDue) return;
    isDue = true;
    requestAnimationFrame((now) => {
      isDue = false;
      draw(now);
    });
  };
}

export function download(name, blob) {
  const href = URL.createObjectURL(blob);
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
