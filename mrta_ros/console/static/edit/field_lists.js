// The keys that the forms offer. docs/mission.md explains them, and the File tab has any others.

const field =
  (type) =>
  (key, label, hint, more = {}) => ({ type, key, label, hint, ...more });
const [text, number, angle, flag] = ["text", "number", "angle", "flag"].map(field);
const [times, spans] = ["times", "spans"].map(field);
const names = (key, label, among) => ({ type: "names", key, label, among, isWide: true });
const choice = (key, label, options, hint) => ({ type: "choice", key, label, options, hint });
const wide = { isWide: true };
const forKind = (kind) => ({ onlyFor: kind });

const NAME = text("name", "Name", "", wide);
const HEADING = angle("heading", "Heading (°)", "any");
const EVERY = times("every", "Read every", "once; or 1 h; or gas: 10 min, camera: 1 d", wide);
const HOURS = spans("hours", "Only during", "any time; or mon-fri 08:00-17:00", wide);
const DURATIONS = times("durations", "Time to measure", "none; or gas: 30, camera: 2", wide);
const ZONE_KINDS = { keepout: "Keep out", slow: "Slow", one_way: "One way", height: "Height" };
const SEVERITIES = { low: "Low", medium: "Medium", high: "High", critical: "Critical" };
const OBJECTIVES = { minsum: "Least energy", minmax: "Home soonest", soonest: "Readings soonest" };

/** By group: the usual fields, and those that are folded away. */
export const FIELDS = {
  sites: [
    [NAME, names("measurements", "Measurements", "measurements"), EVERY],
    [
      number("priority", "Priority", "1"),
      number("dwell", "Stay (s)", "0"),
      HEADING,
      text("deadline", "Deadline", "none; or 10 min"),
      number("range", "Range to a target (m)", "none"),
      HOURS,
      DURATIONS,
    ],
  ],
  robots: [
    [
      NAME,
      names("sensors", "Sensors", "measurements"),
      number("speed", "Speed (m/s)", "1"),
      number("radius", "Radius (m)", "0"),
      number("battery", "Battery", "unlimited"),
      number("recharge_time", "Time to charge (s)", "never charges"),
    ],
    [
      number("energy_per_meter", "Energy per metre", "1"),
      number("energy_per_second", "Energy per second", "0"),
      number("reserve", "Reserve", "0"),
      text("home_by", "Home by", "any time; or 2 h"),
      flag("return_home", "Returns home", true, wide),
    ],
  ],
  chargers: [
    [NAME, names("robots", "Only for these robots", "robots")],
    [HEADING, text("dock_id", "Nav2 dock id", "none"), text("dock_type", "Nav2 dock type", "none")],
  ],
  zones: [
    [
      NAME,
      choice("kind", "Kind", ZONE_KINDS),
      number("speed", "Speed limit (m/s)", "", forKind("slow")),
      angle("direction", "Direction (°)", "0 is along x", forKind("one_way")),
      number("height", "Obstacles' height (m)", "", forKind("height")),
      names("robots", "Only for these robots", "robots"),
    ],
    [],
  ],
  alarms: [
    [
      text("measurement", "Measurement", "", { among: "measurements" }),
      choice("severity", "Severity", SEVERITIES, "high"),
      number("above", "When above", "no limit"),
      number("below", "When below", "no limit"),
      text("rise", "When rising faster than", "no limit; or 5/min"),
      number("survey", "Survey within (m)", "no survey"),
      flag("confirm", "Confirm with another reading", false, wide),
    ],
    [
      text("name", "Name", "after its limit", wide),
      text("unit", "Unit", "any"),
      number("deadband", "Deadband", "0"),
      names("sites", "Only at these sites", "sites"),
      names("survey_with", "Survey also with", "measurements"),
      number("close", "Close the area within (m)", "stays open", wide),
      names("fit", "Robots that may enter it", "robots"),
    ],
  ],
  depot: [[], []],
  mission: [
    [
      { ...choice("objective", "Objective", OBJECTIVES, "minsum"), ...wide },
      { ...EVERY, label: "Read every site every" },
      HOURS,
      text("timezone", "Time zone", "such as Europe/Paris", wide),
      DURATIONS,
      flag("traffic", "Keep robots apart", true, wide),
    ],
    [
      text("id", "Id", "the file's name", wide),
      number("traffic_margin", "Traffic margin (m)", "0.15"),
      number("snap_tolerance", "Snap tolerance (m)", "0.5"),
      flag("allow_unknown", "Robots may cross unknown cells", false, wide),
    ],
  ],
};
