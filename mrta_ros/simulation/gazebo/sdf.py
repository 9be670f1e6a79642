"""The pieces of SDF that the world and the robot are built from."""

from __future__ import annotations

from collections.abc import Sequence
from xml.etree.ElementTree import Element

Colour = tuple[float, float, float]
Value = str | float | Sequence[float]


def element(tag: str, *children: Element, name: str = "", **values: Value) -> Element:
    """`values` become children with that text, ahead of `children`."""
    made = Element(tag, {"name": name} if name else {})
    for key, value in values.items():
        made.append(leaf := Element(key))
        leaf.text = _text(value)
    made.extend(children)
    return made


def typed(kind: str, made: Element) -> Element:
    made.set("type", kind)
    return made


def system(library: str, class_name: str, **values: Value) -> Element:
    plugin = element("plugin", name=f"gz::sim::systems::{class_name}", **values)
    plugin.set("filename", f"gz-sim-{library}-system")
    return plugin


def at(x: float = 0, y: float = 0, z: float = 0, roll: float = 0, yaw: float = 0) -> list[float]:
    return [x, y, z, roll, 0, yaw]


def geometry(shape: str, **values: Value) -> Element:
    return element("geometry", element(shape, name="", **values))


def visual(name: str, shape: Element, pose: Sequence[float], colour: Colour) -> Element:
    material = element("material", ambient=(*colour, 1), diffuse=(*colour, 1))
    return element("visual", shape, material, name=name, pose=pose)


def collision(
    name: str, shape: Element, pose: Sequence[float], friction: float | None = None
) -> Element:
    made = element("collision", shape, name=f"{name}_collision", pose=pose)
    if friction is not None:
        coefficients = element("ode", mu=friction, mu2=friction)
        made.append(element("surface", element("friction", coefficients)))
    return made


def _text(value: Value) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return str(value).lower()
    return " ".join(map(_text, value)) if isinstance(value, Sequence) else f"{value:.12g}"
