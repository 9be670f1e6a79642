// What surrounds the content: the theme, passing messages and questions.

import { byId, h, show } from "./dom.js";
import { forgetColours, icon } from "./icons.js";
import { button } from "./parts.js";

const prefersDark = matchMedia("(prefers-color-scheme: dark)");
const systemTheme = () => (prefersDark.matches ? "dark" : "light");
let toasts = [];

export function applyTheme() {
  document.documentElement.dataset.theme = localStorage.getItem("theme") ?? systemTheme();
  forgetColours();
  dispatchEvent(new Event("themechange"));
}
prefersDark.addEventListener("change", applyTheme);

export function themeButton() {
  const other = document.documentElement.dataset.theme === "dark" ? "light" : "dark";
  const change = () => {
    if (other === systemTheme()) localStorage.removeItem("theme");
    else localStorage.setItem("theme", other);
    applyTheme();
  };
  return button(`Use the ${other} theme`, change, { symbol: other, look: "bare plain" });
}

export function toast(text, isBad = false) {
  const showOnly = (wanted) => show(byId("toasts"), (toasts = wanted));
  const close = () => showOnly(toasts.filter((other) => other !== entry));
  const attributes = { class: isBad && "bad", onclick: close };
  const entry = h("p.toast", attributes, icon(isBad ? "cross" : "check"), text);
  showOnly([...toasts.slice(-2), entry]);
  setTimeout(close, isBad ? 12_000 : 3500);
}

/** For those who use a screen reader. */
export const announce = (text) => show(byId("spoken"), text);

/** Resolves to the form's data, or to null. Without an `action` there is only a way out. */
export function ask({ title, action, look = "primary" }, ...content) {
  const dialog = document.body.appendChild(document.createElement("dialog"));
  dialog.setAttribute("aria-label", title);
  const cancel = button(action ? "Cancel" : "Close", () => dialog.close());
  const accept = action && h("button", { class: look, value: "yes" }, action);
  const buttons = h("div.actions", {}, cancel, accept);
  show(dialog, h("form", { method: "dialog" }, h("h2", {}, title), content, buttons));
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      resolve(dialog.returnValue ? new FormData(dialog.firstChild) : null);
      dialog.remove();
    };
  });
}

/** On a phone the panel is below the map, where a change would go unseen. */
export function revealPanel() {
  byId("panel").scrollIntoView({ block: "nearest" });
}

/** Draw the side panel. If that takes away what had the focus, the focus stays in the panel. */
export function showPanel(...content) {
  const panel = byId("panel");
  const hadFocus = panel.contains(document.activeElement);
  show(panel, content);
  if (hadFocus && !panel.contains(document.activeElement)) {
    panel.querySelector("#back, [aria-selected=true]")?.focus({ preventScroll: true });
  }
}
