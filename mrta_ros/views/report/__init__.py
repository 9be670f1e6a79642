"""A plan or a mission as one HTML file that needs no network."""

from __future__ import annotations

from pathlib import Path

from mrta_ros.fleet.findings import Findings
from mrta_ros.fleet.history import History
from mrta_ros.model.grid import MapLayers
from mrta_ros.model.mission import Mission
from mrta_ros.model.plan import Plan
from mrta_ros.views.report.content import story_of_findings, story_of_history, story_of_plan
from mrta_ros.views.report.page import page

__all__ = ["write_findings_report", "write_mission_report", "write_plan_report"]


def write_plan_report(mission: Mission, layers: MapLayers, plan: Plan, path: str | Path) -> None:
    """Show what would happen if all went as planned."""
    Path(path).write_text(page(story_of_plan(mission, layers, plan)), encoding="utf-8")


def write_mission_report(
    history: History, path: str | Path, attachments: Path | None = None
) -> None:
    """Show what happened, however little of it was heard. `attachments` has the stored files."""
    Path(path).write_text(page(story_of_history(history, attachments)), encoding="utf-8")


def write_findings_report(findings: Findings, path: Path, attachments: Path | None) -> None:
    """Show the readings, the alarms and the pictures, without the robots' tracks."""
    path.write_text(page(story_of_findings(findings, attachments)), encoding="utf-8")
