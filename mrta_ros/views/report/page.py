"""Puts the report together."""

from __future__ import annotations

import base64
import hashlib
import json
from importlib.resources import files
from typing import Final

from mrta_ros.formats.record_file import utc_time
from mrta_ros.views.report import ages, alarms, charts, pictures, tables, trends
from mrta_ros.views.report.content import ReportContent
from mrta_ros.views.report.markup import Markup, clock, joined, tag
from mrta_ros.views.report.scene import scene
from mrta_ros.views.report.script import report_script
from mrta_ros.views.report.time_axis import key
from mrta_ros.views.task_status import STATUS_COLOURS, task_status
from mrta_ros.views.wording import cost_phrase

_STATES: Final = {
    "plan": "Plan",
    "finished": "Finished mission",
    "aborted": "Aborted mission",
    "readings": "Readings",
}
_ZONE_NAMES: Final = {"keepout": "keep out", "slow": "slow", "one_way": "one way"}


def page(content: ReportContent) -> str:
    script = report_script()
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    # The browser itself then refuses the network, and any script but this one.
    policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; "
    policy += f"script-src 'sha256-{digest}'"
    colours = "".join(f"--{name}:{colour};" for name, colour in STATUS_COLOURS.items())
    # Without a "<" no name can end the element that holds the data.
    data = json.dumps(scene(content), separators=(",", ":"), allow_nan=False).replace(
        "<", "\\u003c"
    )
    head = tag(
        "head",
        Markup('<meta charset="utf-8">'),
        Markup(f'<meta http-equiv="Content-Security-Policy" content="{policy}">'),
        Markup('<meta name="viewport" content="width=device-width, initial-scale=1">'),
        Markup('<link rel="icon" href="data:,">'),
        tag("title", f"{content.title}: {_kind(content).lower()}"),
        tag("style", Markup(f":root{{{colours}}}\n{_asset('report.css')}")),
    )
    body = tag(
        "body",
        _main(content),
        tag("script", Markup(data), type="application/json", id="scene"),
        tag("script", Markup(script)),
    )
    return f"<!DOCTYPE html>\n{tag('html', head, body, lang='en')}\n"


def _main(content: ReportContent) -> Markup:
    recurring, files = ages.freshness(content), pictures.files_of(content)
    parts = [
        _header(content),
        alarms.verdict(content),
        tables.verdict(content),
        ages.verdict(content, recurring),
        pictures.verdict(content, files),
    ]
    if content.alarms:
        parts.append(_section("Alarms", alarms.alarms_table(content), id="alarms"))
    parts.append(_playback(content, recurring))
    if found := trends.trends_of(content):
        parts.append(_section("Trends", trends.charts(content, found), id="trends"))
    if recurring:
        title = "Rounds and the age of the readings"
        parts.append(_section(title, ages.rounds(content, recurring), id="rounds"))
    if files:
        parts.append(_section("Pictures and files", pictures.gallery(content, files), id="files"))
    return tag("main", *parts, _tables(content))


def _asset(name: str) -> str:
    return (files(__package__) / name).read_text(encoding="utf-8")


def _kind(content: ReportContent) -> str:
    recurs = content.mission is not None and content.mission.recurs
    return _STATES.get(content.state, "Patrol" if recurs else "Unfinished mission")


def _header(content: ReportContent) -> Markup:
    total = sum(entry.state != "removed" for entry in content.record)
    if content.is_forecast:
        covered, remark = len(content.done_at), cost_phrase(content.plans[0].plan)
    else:
        covered = sum(entry.state == "done" for entry in content.record)
        remark = f"Began {began}" if (began := utc_time(content.start)) else ""
    done = "tasks up to date" if content.mission and content.mission.recurs else "tasks done"
    figures = {
        "tasks planned" if content.is_forecast else done: f"{covered} of {total}",
        "duration": clock(content.seconds),
        "sites": str(len({entry.site for entry in content.record})),
        "robots": str(len(content.robots)),
    }
    if any(len(own) > 1 for own in content.visits.values()):
        figures["readings"] = str(sum(map(len, content.visits.values())))
    if content.plans and not content.is_forecast:
        figures["replans"] = str(max(0, len(content.plans) + content.plans_forgotten - 1))
    return tag(
        "header",
        tag("div", tag("p.kind", _kind(content)), tag("h1", content.title), tag("p.quiet", remark)),
        tag("dl", *(tag("div", tag("dt", name), tag("dd", n)) for name, n in figures.items())),
    )


def _playback(content: ReportContent, recurring: list[ages.Freshness]) -> Markup:
    slider = '<input type="range" id="time" min="0" max="1000" step="1" aria-label="Time">'
    speeds = (("Slow", 120), ("Normal", 30), ("Fast", 8))
    player = tag(
        "div.player",
        tag("button", "Play", id="play"),
        Markup(slider),
        tag("output", id="clock"),
        tag(
            "select", *(tag("option", n, value=s) for n, s in speeds), id="pace", aria_label="Pace"
        ),
    )
    return tag(
        "div.playback",
        player,
        tag("section", _map(content, recurring)),
        _section("Timeline", charts.timelines(content)),
        _section("Batteries", charts.batteries(content)) if content.plans else "",
    )


def _map(content: ReportContent, recurring: list[ages.Freshness]) -> Markup:
    zoom = tag(
        "div.zoom",
        tag("button", "+", id="zoom-in", aria_label="Zoom in"),
        tag("button", "\N{MINUS SIGN}", id="zoom-out", aria_label="Zoom out"),
        tag("button", "Fit", id="fit"),
    )
    canvas = tag("canvas", role="img", aria_label="The map, with the sites and the robots")
    without_script = tag("noscript", "The map needs JavaScript.")
    statuses = set(map(task_status, content.record))
    keys = {"home": "home", "waiting": "waiting"}
    if content.is_forecast or "measured" in statuses:
        keys["measured"] = "visited" if content.is_forecast else "measured"
    names = {"no_reading": "no reading taken", "not_done": "left undone", "removed": "removed"}
    names["overdue"] = "overdue"
    if any(own.overdue for own in recurring):
        statuses.add("overdue")
    keys |= {state: name for state, name in names.items() if state in statuses}
    keys |= {"in_alarm": "alarm"} if content.alarms else {}
    kinds = {zone.kind for zone in content.mission.zones} if content.mission else set()
    masks = {"keepout": content.layers.keepout, "slow": content.layers.speed}
    keys |= {kind: name for kind, name in _ZONE_NAMES.items() if kind in kinds or masks.get(kind)}
    keys |= {"driven": "driven", "route": "planned"}
    return joined(
        [
            tag("div.map", canvas, zoom, tag("div", id="hint", hidden=""), without_script),
            tag("p.legend", *(key(*entry) for entry in keys.items())),
        ]
    )


def _tables(content: ReportContent) -> Markup:
    tasks = tables.task_filters(content), tables.tasks_table(content, content.record)
    plans = "Plan" if content.is_forecast else "Plans and replans"
    sections = [
        _section(plans, tables.plans_table(content)) if content.plans else "",
        _section("Tasks" if content.is_forecast else "Tasks and readings", *tasks, id="tasks"),
    ]
    for name, record in content.earlier.items():
        sections.append(_section(f"Earlier mission {name}", tables.tasks_table(content, record)))
    return joined(sections)


def _section(title: str, *content: Markup, **attributes: str) -> Markup:
    return tag("section", tag("h2", title), *content, **attributes)
