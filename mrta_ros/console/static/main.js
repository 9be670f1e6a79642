// Signs in, and starts the editor or the watch, whichever the server offers.

import { openSession, setToken, whenShutOut } from "./common/api.js";
import { byId, h, show } from "./common/dom.js";
import { applyTheme } from "./common/shell.js";

const RETRY_MILLISECONDS = 2000;
let started = null;

async function enter(wasTyped = false) {
  let session;
  try {
    session = await openSession();
  } catch (error) {
    if (error.status === 401) return askForToken(wasTyped);
    showDoor(h("h1", {}, "No connection"), h("p", {}, `${error.message}. Trying again.`));
    return setTimeout(enter, RETRY_MILLISECONDS);
  }
  if (started) return location.reload(); // The user, or what the server does, may be another.
  showDoor();
  started = import(session.mode === "edit" ? "./edit/app.js" : "./watch/app.js");
  (await started).start(session);
}

function showDoor(...content) {
  byId("app").hidden = content.length > 0;
  show(byId("door"), content.length > 0 && h("div.card", {}, content));
}

function askForToken(wasWrong) {
  const onsubmit = (event) => {
    event.preventDefault();
    setToken(event.target.elements.token.value.trim());
    enter(true);
  };
  const input = h("input", {
    name: "token",
    type: "password",
    required: true,
    autocomplete: "off",
  });
  showDoor(
    h("h1", {}, "Sign in"),
    h("p.quiet", {}, "Paste your token. When the console starts, it says where its own is kept."),
    h(
      "form",
      { onsubmit },
      h("label.field", {}, h("span", {}, "Token"), input),
      h("p.fault", { role: "alert" }, wasWrong && "The server does not know this token."),
      h("button.primary", {}, "Sign in"),
    ),
  );
  byId("door").querySelector("input").focus();
}

/** The token comes after the #, which is not sent anywhere, and must not stay in the address. */
function takeTokenFromAddress() {
  const token = new URLSearchParams(location.hash.slice(1).replaceAll("+", "%2B")).get("token");
  if (token === null) return false;
  setToken(token);
  history.replaceState(null, "", location.pathname);
  return true;
}

applyTheme();
whenShutOut(() => byId("app").hidden || askForToken(false));
addEventListener("hashchange", () => takeTokenFromAddress() && enter());
takeTokenFromAddress();
enter();
