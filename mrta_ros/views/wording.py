"""Figures and phrases that read the same in every view."""

from __future__ import annotations

from typing import Final

from mrta_ros.model.plan import Plan

_TELLING_GAP: Final = 0.05
"""A wider gap is mostly the bound's fault, and says little about the plan."""


def figure(value: float) -> str:
    """A number with the digits that a person cares about."""
    if abs(value) < 1:
        return f"{value:.3g}"
    return f"{value:.2f}".rstrip("0").rstrip(".")


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def cost_phrase(plan: Plan) -> str:
    """What the plan costs, and how far that can be from the best."""
    if plan.forecast:
        return f"Patrol: {figure(plan.forecast.energy_per_hour)} energy an hour for the fleet"
    if plan.search.solver == "patrol":
        return (
            f"Patrol: {figure(sum(route.energy for route in plan.routes))} energy for these routes"
        )
    if plan.objective == "minsum":
        cost = f"MinSum: {figure(plan.cost)} energy for the fleet"
    elif plan.objective == "soonest":
        cost = f"Soonest: {figure(plan.cost)} s to the readings, summed by priority"
    else:
        cost = f"MinMax: {figure(plan.cost)} s until the last robot is home"
    if plan.optimal:
        return f"{cost} (optimal)"
    bound = figure(plan.lower_bound)
    if plan.gap <= _TELLING_GAP:
        return f"{cost} (lower bound {bound}, gap {plan.gap:.1%})"
    return f"{cost} (weak lower bound {bound}: the true gap may be far below {plan.gap:.1%})"


def coverage_phrase(plan: Plan) -> str:
    if forecast := plan.forecast:
        tasks, late = len(forecast.freshness), len(forecast.overdue)
        phrase = f"{tasks - late} of {counted(tasks, 'recurring task')} kept fresh"
        phrase += f", {late} overdue at times" * bool(late)
        return f"{phrase}, {len(plan.unassigned)} left undone" if plan.unassigned else phrase
    planned = sum(len(stop.measurements) for route in plan.routes for stop in route.stops)
    phrase = f"{planned} of {counted(planned + len(plan.unassigned), 'task')} planned"
    return f"{phrase}, {len(plan.unassigned)} left undone" if plan.unassigned else phrase
