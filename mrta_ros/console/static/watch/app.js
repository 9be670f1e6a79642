// The watch over a running fleet: what is selected, and what the page shows of the state.

import { byId, oncePerFrame, show } from "../common/dom.js";
import { tabs } from "../common/parts.js";
import { announce, revealPanel, showPanel } from "../common/shell.js";
import { counted } from "../common/wording.js";
import { alarmsCard } from "./alarms.js";
import { notices, tools, topBar } from "./bars.js";
import { Fleet } from "./fleet.js";
import { Journal, eventList } from "./journal.js";
import { LiveMap } from "./live_map.js";
import { robotDetail, robotList } from "./robots.js";
import { siteDetail, siteList } from "./sites.js";
import { follow } from "./stream.js";
import { troublesCard } from "./troubles.js";

const SHEETS = { Robots: robotList, Sites: siteList, Events: eventList };
const DETAILS = { robot: robotDetail, site: siteDetail };
const LEGEND = {
  waiting: "to do",
  measured: "measured",
  no_reading: "no reading",
  overdue: "overdue",
  not_done: "given up",
  alarm: "alarm",
  home: "home",
};

class Watch {
  constructor(session) {
    const { tab = "Robots", selection = null } = JSON.parse(sessionStorage.getItem("watch")) ?? {};
    Object.assign(this, { session, tab, selection, search: "", lostAt: null, heardAt: Date.now() });
    this.mayCommand = session.role === "operator";
    this.render = oncePerFrame(() => this.draw());
    this.fleet = new Fleet();
    this.journal = new Journal(this.render);
    this.liveMap = new LiveMap(this);
    addEventListener("themechange", this.render);
  }

  get isLive() {
    return this.lostAt === null && this.fleet.link?.allocator === "connected";
  }

  receive(message) {
    const known = new Set(this.fleet.alarms.map(({ id }) => id));
    this.fleet.update(message);
    const raised = this.fleet.alarms.filter(({ id }) => !known.has(id));
    if (raised.length) announce(`Alarm at ${raised[0].site}: ${raised[0].text}`);
    this.set({ lostAt: null, heardAt: Date.now() });
  }

  /** The title is set at once, as a tab in the background draws nothing else. */
  set(state) {
    Object.assign(this, state);
    const unseen = this.fleet.alarms.filter((alarm) => !alarm.acknowledged).length;
    const flags = [unseen && `⚠ ${counted(unseen, "alarm")}`, !this.isLive && "Not live"];
    const title = [...flags, this.fleet.status?.mission_id, "mrta"].filter(Boolean).join(" · ");
    if (document.title !== title) document.title = title;
    this.render();
  }

  open(state) {
    this.set(state);
    sessionStorage.setItem("watch", JSON.stringify({ tab: this.tab, selection: this.selection }));
  }

  select(place) {
    this.open({ selection: place ? { kind: place.kind, name: place.name } : null });
    this.liveMap.pane.reveal(this.liveMap.placeOf(this.selection) ?? {});
  }

  showInFull(place) {
    this.select(place);
    if (place) revealPanel();
  }

  draw() {
    const { selection, liveMap, tab } = this;
    byId("app").classList.toggle("stale", !this.isLive);
    show(byId("top"), topBar(this));
    show(byId("notices"), notices(this));
    show(byId("tools"), this.mayCommand && tools(this));
    show(byId("first"), alarmsCard(this), troublesCard(this));
    const choose = (name) => this.open({ tab: name, search: "" });
    const sheets = () => tabs(Object.keys(SHEETS), tab, choose, SHEETS[tab](this));
    showPanel(selection ? DETAILS[selection.kind](this, selection.name) : sheets());
    const help = liveMap.isAdding
      ? "Click where the site goes, or use the arrow keys and Enter. Esc stops."
      : "Click a robot or a site. On the map, N and P pick the next and the previous.";
    const charger = this.fleet.scene?.chargers.length > 0 && "charger";
    liveMap.pane.showFooter(help, { ...LEGEND, charger });
    liveMap.refresh();
  }
}

export let watch = null;

export function start(session) {
  watch = new Watch(session);
  watch.render();
  const onLost = () => watch.set({ lostAt: watch.heardAt });
  return follow(session, (message) => watch.receive(message), onLost);
}
