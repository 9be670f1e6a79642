// The alarms, which come first, each with what the fleet is doing about it.

import { h } from "../common/dom.js";
import { icon, mark } from "../common/icons.js";
import { button, pill } from "../common/parts.js";
import { ago, counted, dateOf, figure, sentence } from "../common/wording.js";
import { command, onFirstClick } from "./commands.js";
import { linkTo } from "./links.js";

const MOST_ALARMS = 50;
const MOST_UNDONE = 3;
const CONFIRMATIONS = {
  pending: ["plain", "Confirming"],
  confirmed: ["bad", "Confirmed"],
  contradicted: ["doubtful", "Contradicted"],
  inconclusive: ["doubtful", "Not confirmed"],
};

export function alarmsCard(watch) {
  const { alarms } = watch.fleet;
  const unseen = alarms.filter((alarm) => !alarm.acknowledged).length;
  const calm = watch.isLive
    ? ["good", "check", "No alarms"]
    : ["plain", "offline", "Alarms unknown"];
  const [tone, symbol, title] = alarms.length
    ? ["bad", "alarm", counted(alarms.length, "alarm")]
    : calm;
  const hidden = alarms.length - MOST_ALARMS;
  return h(
    "section.card",
    { key: "alarms", id: "alarms", class: unseen ? "ringing" : tone },
    h("header", {}, icon(symbol), h("h2", {}, title), unseen > 0 && `${unseen} to acknowledge`),
    h(
      "ul.entries",
      {},
      alarms.slice(0, MOST_ALARMS).map((alarm) => alarmEntry(watch, alarm)),
      hidden > 0 && h("li", {}, `${hidden} more, which are less urgent`),
    ),
  );
}

function alarmEntry(watch, alarm) {
  const { id, site, text, severity, raised, robot, acknowledged } = alarm;
  const acknowledge = onFirstClick(() => command("acknowledge", id));
  const told = [ago(raised, watch.fleet.now), robot && `found by ${robot}`];
  if (acknowledged) told.push(`acknowledged by ${alarm.acknowledged_by}`);
  return h(
    "li",
    { key: id, class: !acknowledged && "new" },
    mark("alarm"),
    h(
      "div.words",
      {},
      linkTo(watch, "site", site, text.includes(site) ? text : `${site}: ${text}`),
      h("span.quiet", { title: dateOf(raised) }, told.filter(Boolean).join(" · ")),
      response(alarm),
      h(
        "div.actions",
        {},
        pill(["critical", "high"].includes(severity) ? "bad" : "doubtful", sentence(severity)),
        alarm.confirmation && pill(...CONFIRMATIONS[alarm.confirmation]),
        !alarm.active && pill("good", "Back to normal"),
        !acknowledged &&
          watch.mayCommand &&
          button("Acknowledge", acknowledge, { look: "danger", disabled: !watch.isLive }),
      ),
    ),
  );
}

function response({
  value,
  unit,
  survey,
  surveyed_at: surveyedAt,
  closed_radius: radius,
  not_done: undone,
}) {
  const steps = [
    `latest ${figure(value)} ${unit}`.trim(),
    survey.length > 0 &&
      `${surveyedAt === null ? "surveying" : "surveyed"} ${counted(survey.length, "site")}`,
    radius > 0 && `closed within ${figure(radius)}\u00a0m`,
  ];
  const failure = ({ site, measurement, reason }) =>
    h("span.fault", {}, `Cannot measure ${measurement} at ${site}: ${reason}`);
  return [
    h("span.quiet", {}, steps.filter(Boolean).join(" · ")),
    undone.slice(0, MOST_UNDONE).map(failure),
    undone.length > MOST_UNDONE && h("span.fault", {}, `Nor ${undone.length - MOST_UNDONE} more`),
  ];
}
