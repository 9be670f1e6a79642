// What an operator can tell the fleet. What cannot be taken back is asked about first.

import { post } from "../common/api.js";
import { h } from "../common/dom.js";
import { ask, toast } from "../common/shell.js";

/** Resolves to the answer, or to null. */
async function send(path, body) {
  try {
    const answer = await post(path, body);
    toast(answer.message || "Done");
    return answer;
  } catch (error) {
    const doubt = error.status === 0 ? ", so the command may not have arrived" : "";
    toast(error.message + doubt, true);
    return null;
  }
}

export const command = (name, target) => send("commands", { command: name, target });

/** For a button whose place another takes, which the rest of a double click would then hit. */
export const onFirstClick = (act) => (event) => event.detail > 1 || act();

const isSure = (title, action, text) => ask({ title, action, look: "danger" }, h("p", {}, text));
const field = (label, input) => h("label.field", {}, h("span", {}, label), input);

export async function abort() {
  const text = "The robots go home, and every task that is not done is given up.";
  if (await isSure("Abort the mission?", "Abort the mission", text)) command("abort");
}

export async function declareGone(robot) {
  const text =
    "The others will drive through the place where it was last heard. " +
    "Do this only once it has been taken away.";
  if (await isSure(`Has ${robot} been removed?`, "It is gone", text)) command("gone", robot);
}

export const failRobot = (robot) => send("simulation/failures", { robot });

export async function addSite(watch, position) {
  const sensors = [...new Set(watch.fleet.scene.robots.flatMap((robot) => robot.sensors))];
  const tick = (value) => {
    const box = h("input", { type: "checkbox", name: "measurement", value, checked: true });
    return h("label.tick", {}, box, value);
  };
  const form = await ask(
    { title: `Add an urgent site at ${position.join(", ")}`, action: "Send a robot" },
    field(
      "Name",
      h("input", { name: "name", placeholder: "any that is free", autocomplete: "off" }),
    ),
    h("fieldset", {}, h("legend.quiet", {}, "Measurements"), sensors.map(tick)),
  );
  if (!form) return;
  const [name, measurements] = [form.get("name").trim() || undefined, form.getAll("measurement")];
  if (!measurements.length) return toast("No site was added, as it had no measurement", true);
  const answer = await send("sites", { position, name, measurements });
  if (answer?.site) watch.select({ kind: "site", name: answer.site });
}

/** At the selected site, or at one that an alarm rule watches. */
export async function startLeak({ fleet, selection }) {
  const tasks = fleet.sites.flatMap(({ name, measurements }) => measurements.map((m) => [name, m]));
  const isWatched = (task) => fleet.rulesFor(...task).length > 0;
  const here = tasks.filter(([site]) => selection?.kind === "site" && site === selection.name);
  const among = here.length ? here : tasks;
  const offered = among.some(isWatched) ? among.filter(isWatched) : among;
  const option = ([site, measurement], value) =>
    h("option", { value }, `${measurement} at ${site}`);
  const hasRule = offered.some(isWatched);
  const value = { name: "value", type: "number", step: "any", required: !hasRule };
  const form = await ask(
    { title: "Start a simulated leak", action: "Start the leak" },
    h(
      "p.quiet",
      {},
      hasRule
        ? "The fleet learns of it when a robot next measures there."
        : "No alarm rule watches these readings, so no alarm will be raised.",
    ),
    field("Reading", h("select", { name: "task", required: true }, offered.map(option))),
    field(
      "Value",
      h("input", { ...value, placeholder: hasRule && "well beyond the alarm's limit" }),
    ),
  );
  if (!form) return;
  const [site, measurement] = offered[form.get("task")];
  const typed = form.get("value");
  send("simulation/leaks", { site, measurement, value: typed ? Number(typed) : undefined });
}
