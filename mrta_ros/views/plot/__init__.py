"""A plan as a picture."""

from mrta_ros.views.plot.picture import plot_plan

__all__ = ["plot_plan"]
