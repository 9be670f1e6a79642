// The top bar of a running fleet, the notices of a lost connection, and the map's tools.

import { h } from "../common/dom.js";
import { button, notice, pill } from "../common/parts.js";
import { themeButton } from "../common/shell.js";
import { counted, duration, sentence } from "../common/wording.js";
import { abort, command, onFirstClick, startLeak } from "./commands.js";

const STATES = {
  running: ["good", "Running", "resume"],
  paused: ["doubtful", "Paused", "pause"],
  finished: ["plain", "Finished", "stop"],
};

function statePill({ fleet: { status }, isLive }) {
  if (!isLive) return pill("bad", "Not live", "offline");
  if (status.aborted) return pill("bad", "Aborted", "stop");
  return pill(...(STATES[status.state] ?? ["plain", sentence(status.state), "clock"]));
}

function summary({ tasks_done: done, tasks_total: total, recurs, replanning, detail }) {
  const progress = recurs ? `${counted(total, "reading")} fresh` : `${counted(total, "task")} done`;
  const parts = [detail || (replanning && "replanning"), total > 0 && `${done} of ${progress}`];
  return parts.filter(Boolean).join(" · ");
}

export function topBar(watch) {
  const {
    fleet: { status },
    session,
  } = watch;
  const isHalted = status?.state === "paused" || status?.aborted;
  const [name, label, look] = isHalted ? ["resume", "Resume", "primary"] : ["pause", "Pause", ""];
  const disabled = !watch.isLive;
  return [
    h(
      "div.title",
      {},
      h("img", { src: "icon.svg", alt: "" }),
      h("h1", {}, status?.mission_id || "No mission"),
      statePill(watch),
      session.mode === "simulate" && pill("plain", "Simulated"),
    ),
    h("p.summary", {}, status && summary(status)),
    h(
      "div.actions",
      { title: `Signed in as ${session.name}` },
      watch.mayCommand
        ? [
            button(
              label,
              onFirstClick(() => command(name)),
              { symbol: name, disabled, look },
            ),
            button("Abort", abort, { symbol: "stop", look: "risky", disabled }),
          ]
        : pill("plain", "View only", "lock"),
      themeButton(),
    ),
  ];
}

export function notices({ fleet: { link }, lostAt }) {
  const old = "What you see is old, and new alarms do not show.";
  if (lostAt !== null) {
    const since = `Nothing has come since ${new Date(lostAt).toLocaleTimeString()}.`;
    return notice(
      "bad",
      "offline",
      "The console's server is lost.",
      `${since} ${old} Trying again.`,
    );
  }
  if (link?.allocator === "lost") {
    const since = `It has been silent for ${duration(link.silent_for)}.`;
    return notice("bad", "offline", "The allocator is lost.", `${since} ${old}`);
  }
  if (link?.allocator !== "searching") return null;
  const hint = "Check that it runs, in the same namespace and ROS_DOMAIN_ID.";
  return notice("doubtful", "clock", "Looking for the allocator.", hint);
}

export function tools(watch) {
  const { liveMap, fleet, session } = watch;
  const disabled = !watch.isLive || !fleet.mission;
  const toggle = (event) => {
    liveMap.setAdding(!liveMap.isAdding);
    liveMap.pane.focusForPlacing(event);
  };
  const look = { look: "plain", disabled };
  return [
    button("Add an urgent site", toggle, {
      ...look,
      symbol: "site",
      "aria-pressed": liveMap.isAdding,
    }),
    session.mode === "simulate" &&
      button("Start a leak", () => startLeak(watch), { ...look, symbol: "leak" }),
  ];
}
