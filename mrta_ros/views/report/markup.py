"""HTML in which text cannot become markup: everything is escaped unless `tag` made it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape


class Markup(str):
    """HTML that is safe as it stands."""


def tag(name: str, *children: str, **attributes: str | float) -> Markup:
    """`name` may carry classes, as in `td.number`. A `_` in an attribute's name stands for `-`."""
    name, *classes = name.split(".")
    if classes:
        attributes["class"] = " ".join(classes)
    written = "".join(
        f' {key.replace("_", "-")}="{escape(str(value))}"' for key, value in attributes.items()
    )
    end = "" if name == "img" else f"</{name}>"
    return Markup(f"<{name}{written}>{joined(children)}{end}")


def joined(parts: Iterable[str]) -> Markup:
    return Markup("".join(part if isinstance(part, Markup) else escape(part) for part in parts))


def table(kind: str, columns: Iterable[str], rows: Iterable[Markup]) -> Markup:
    head = tag("thead", tag("tr", *(tag("th", column, scope="col") for column in columns)))
    return tag(f"table.{kind}", head, tag("tbody", *rows))


def notice(kind: str, headline: str, *body: Markup) -> Markup:
    role = "alert" if kind == "bad" else "status"
    return tag(f"div.notice.{kind}", tag("h2", headline), *body, role=role)


def folded(summary: str, parts: Sequence[Markup]) -> Markup:
    return tag("details", tag("summary", summary), *parts) if parts else Markup()


def clock(seconds: float) -> str:
    """As `formatTime` in the page's script."""
    if seconds < 60:
        return f"{round(seconds, 1):g} s"
    hours, rest = divmod(round(seconds), 3600)
    return f"{hours}:{rest // 60:02}:{rest % 60:02}" if hours else f"{rest // 60}:{rest % 60:02}"
