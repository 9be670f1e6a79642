// The list of sites, and one site in full, with its trends and pictures.

import { h } from "../common/dom.js";
import { mark } from "../common/icons.js";
import { detail, empty, pill, row, searchedList } from "../common/parts.js";
import { ago, dateOf, figure, sentence } from "../common/wording.js";
import { MARK_ORDER, markOf } from "./fleet.js";
import { pictures } from "./pictures.js";
import { trend } from "./trend.js";

const TROUBLES = {
  alarm: ["bad", "Alarm"],
  not_done: ["bad", "Given up"],
  overdue: ["doubtful", "Overdue"],
};
const OUTCOMES = {
  no_reading: "visited, but no sensor answered",
  sensor_lost: "the sensor was lost",
};

const badge = (name) => name in TROUBLES && pill(...TROUBLES[name]);

function valueOf(reading) {
  if (!reading?.values.length) return "";
  const more = reading.values.length > 3 ? ", …" : "";
  return `${reading.values.slice(0, 3).map(figure).join(", ")}${more} ${reading.unit}`.trim();
}

/** Those in trouble come first. The others keep their order, so that rows do not jump about. */
export function siteList(watch) {
  const { fleet } = watch;
  if (!fleet.sites.length) return empty("No sites are known yet.");
  const rank = (site) => Math.min(MARK_ORDER.indexOf(site.mark), MARK_ORDER.indexOf("waiting"));
  const latest = ({ measurement, reading }) => `${measurement} ${valueOf(reading)}`.trim();
  const rowOf = (site) =>
    row({
      key: site.name,
      onclick: () => watch.select({ kind: "site", name: site.name }),
      symbol: mark(site.mark),
      title: site.name,
      text: fleet.tasksOf(site.name).map(latest).join(" · "),
      aside: badge(site.mark),
    });
  const sites = [...fleet.sites].sort((a, b) => rank(a) - rank(b));
  return searchedList("sites", sites, watch.search, (search) => watch.set({ search }), rowOf);
}

export function siteDetail(watch, name) {
  const { fleet } = watch;
  const tasks = fleet.tasksOf(name);
  const worst = fleet.sites.find((site) => site.name === name)?.mark ?? "removed";
  const version = tasks.map(({ reading }) => reading?.stamp).join();
  const { answer, error } = watch.journal.read(
    `readings?site=${encodeURIComponent(name)}`,
    version,
  );
  const onBack = () => watch.select(null);
  return detail(
    { key: `site ${name}`, symbol: mark(worst), title: name, onBack, aside: badge(worst) },
    tasks.map((task) => taskSection(watch, task, answer?.readings ?? [])),
    !tasks.length && empty("Nothing is known of this site."),
    error && h("p.fault", {}, `Earlier readings cannot be shown: ${error}`),
  );
}

function taskSection(watch, task, stored) {
  const { fleet } = watch;
  const { site, measurement, reading, reason, robot } = task;
  const readings = stored.filter((each) => each.measurement === measurement);
  if (reading && !readings.some(({ stamp }) => stamp >= reading.stamp)) readings.push(reading);
  const last = readings.at(-1);
  const outcome = last && last.outcome !== "measured" && (OUTCOMES[last.outcome] ?? last.outcome);
  const told = last
    ? [`${ago(last.stamp, fleet.now)} by ${last.robot}`, last.detail || outcome]
    : ["not measured yet", robot && `planned for ${robot}`];
  return h(
    "section.measurement",
    { key: measurement },
    h(
      "header",
      {},
      h("b", {}, measurement),
      badge(markOf(task)),
      h("output", { "aria-live": "off" }, valueOf(last)),
    ),
    h("p.quiet", { title: last && dateOf(last.stamp) }, sentence(told.filter(Boolean).join(" · "))),
    reason && h("p", {}, reason),
    trend(readings, fleet.rulesFor(site, measurement), fleet.now),
    pictures(readings, fleet.now, watch.render),
  );
}
