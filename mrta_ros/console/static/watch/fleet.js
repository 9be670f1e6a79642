// What is known of the fleet: the parts of the server's state, and what follows from them.

const SEVERITIES = ["critical", "high", "medium", "low"];
/** From the worst to the best. A site has the worst mark of its tasks. */
export const MARK_ORDER = [
  "alarm",
  "not_done",
  "overdue",
  "waiting",
  "no_reading",
  "measured",
  "removed",
];

export function markOf({ state, reading }) {
  if (state !== "done") return MARK_ORDER.includes(state) ? state : "waiting";
  return reading?.outcome === "measured" ? "measured" : "no_reading";
}

const isOpen = (alarm) => alarm.active || !alarm.acknowledged;
const keyOf = ({ site, measurement }) => `${site}\n${measurement}`;

export class Fleet {
  constructor() {
    Object.assign(this, { link: null, status: null, mission: null, scene: null });
    Object.assign(this, { robots: [], alarms: [], routes: [], sites: [], troubles: [] });
    Object.assign(this, { tasksBySite: new Map(), givenUp: new Map() });
  }

  get now() {
    return this.status?.stamp ?? 0;
  }

  update({ tasks, task_changes: changes, not_done: givenUp, ...parts }) {
    Object.assign(this, parts);
    if (tasks) this.tasksBySite = new Map();
    for (const task of tasks ?? changes ?? []) {
      const own = this.tasksBySite.get(task.site) ?? new Map();
      this.tasksBySite.set(task.site, own.set(task.measurement, task));
    }
    if (givenUp) this.givenUp = new Map(givenUp.map((task) => [keyOf(task), task.reason]));
    if (parts.alarms) this.alarms = parts.alarms.filter(isOpen).sort(byUrgency);
    if (tasks || changes || givenUp || parts.alarms || parts.scene) this.summarise();
  }

  /** A recurring task that is given up is `done` to the server while its reading is fresh. */
  tasksOf(site) {
    return [...(this.tasksBySite.get(site)?.values() ?? [])].map((task) => {
      const reason = task.state === "done" && this.givenUp.get(keyOf(task));
      return reason ? { ...task, state: "not_done", reason } : task;
    });
  }

  summarise() {
    const alarmed = new Set(this.alarms.map(({ site }) => site));
    this.sites = (this.scene?.sites ?? []).map((site) => {
      const marks = [alarmed.has(site.name) && "alarm", ...this.tasksOf(site.name).map(markOf)];
      return { ...site, mark: MARK_ORDER.find((mark) => marks.includes(mark)) ?? "waiting" };
    });
    const tasks = [...this.tasksBySite.keys()].flatMap((site) => this.tasksOf(site));
    this.troubles = tasks.filter(({ state }) => state === "not_done" || state === "overdue");
  }

  /** The scene's robot, with its colour and sensors. */
  described(name) {
    return this.scene?.robots.find((robot) => robot.name === name);
  }

  stopsAhead({ name, stops_left: count }) {
    const stops = this.routes.find(({ robot }) => robot === name)?.stops ?? [];
    return count ? stops.slice(-count) : [];
  }

  rulesFor(site, measurement) {
    const holds = (rule) => !rule.sites?.length || rule.sites.includes(site);
    return (this.mission?.alarms ?? []).filter((r) => r.measurement === measurement && holds(r));
  }
}

function byUrgency(a, b) {
  const rank = ({ severity }) => SEVERITIES.indexOf(severity);
  return (
    a.acknowledged - b.acknowledged ||
    b.active - a.active ||
    rank(a) - rank(b) ||
    b.raised - a.raised
  );
}
