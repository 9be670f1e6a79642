"""The files that are attached to readings, with small copies of the pictures among them."""

from __future__ import annotations

import base64
import io
from pathlib import Path
from typing import Final, NamedTuple

import numpy as np
from PIL import Image

from mrta_ros.fleet.files.store import find_file
from mrta_ros.formats.media_types import stored_name
from mrta_ros.model.mission import Task
from mrta_ros.model.record import Attachment
from mrta_ros.views.report.content import ReportContent, Visit
from mrta_ros.views.report.markup import Markup, joined, notice, tag
from mrta_ros.views.report.time_axis import time_button
from mrta_ros.views.wording import counted

_MOST_SHOWN: Final = 60
_MOST_FOR_ALARMS: Final = 30
_SIZE: Final = (320, 240)
_FORMATS: Final = ("PNG", "JPEG", "GIF", "WEBP", "TIFF")


class AttachedFile(NamedTuple):
    """It has no `path` if it is not in the report's folder of attachments."""

    task: Task
    visit: Visit
    attachment: Attachment
    path: Path | None


def files_of(content: ReportContent) -> list[AttachedFile]:
    """Some that were taken during alarms first, then each task's latest, then the older ones."""
    ranked, folder = [], content.attachments
    for task, visits in content.visits.items():
        own = [(v, a) for v in reversed(visits) if v.reading for a in v.reading.attachments]
        for rank, (visit, attachment) in enumerate(own):
            stored = find_file(folder, attachment.sha256) if folder else None
            ranked.append((rank, AttachedFile(task, visit, attachment, stored and stored.path)))
    files = [file for _, file in sorted(ranked, key=lambda entry: entry[0])]
    alarming = [file for file in files if _is_during_alarm(content, file)][:_MOST_FOR_ALARMS]
    return list(dict.fromkeys([*alarming, *files]))


def verdict(content: ReportContent, files: list[AttachedFile]) -> Markup:
    if not (missing := sum(file.path is None for file in files)):
        return Markup()
    why = "Give --attachments with the folder in which the allocator stores them."
    if content.attachments is not None:
        why = f"They are not in {content.attachments}, and may still be on their robots."
    headline = f"{missing} of {counted(len(files), 'attached file')} not found"
    return notice("doubtful", headline, tag("p", why))


def gallery(content: ReportContent, files: list[AttachedFile]) -> Markup:
    shown = sorted(files[:_MOST_SHOWN], key=lambda file: (file.task, file.visit.time))
    figures = [_figure(content, file) for file in shown]
    more = len(files) - len(figures)
    rest = tag("p.quiet", f"mrta export names the other {more}.") if more else ""
    return joined([tag("div.gallery", *figures), rest])


def _is_during_alarm(content: ReportContent, file: AttachedFile) -> bool:
    site, time = file.task.site, file.visit.time
    # The reading that raised an alarm came just before it.
    return any(
        alarm.raised - 10 <= time <= (alarm.cleared_at or content.end)
        for alarm in content.alarms
        if site == alarm.site or site in alarm.survey
    )


def _figure(content: ReportContent, file: AttachedFile) -> Markup:
    (site, measurement), attachment = file.task, file.attachment
    if file.path is not None and (source := _thumbnail(file.path)):
        face = tag("img", src=source, alt=f"{measurement} at {site}")
    else:
        face = tag("div.blank", attachment.media_type if file.path else "not found")
    about = f"{attachment.name}, {attachment.size / 1000:,.0f} kB"
    return tag(
        "figure",
        face,
        tag(
            "figcaption",
            tag("b", site),
            f" {measurement}",
            tag("div", time_button(content, file.visit.time), f" by {file.visit.robot}"),
            tag("div.quiet", about, title=stored_name(attachment.sha256, attachment.media_type)),
        ),
    )


def _thumbnail(path: Path) -> str:
    """As a data URL, or empty for a file that is no picture."""
    content = io.BytesIO()
    try:
        with Image.open(path, formats=_FORMATS) as original:
            original.draft("RGB", _SIZE)
            picture = _stretched(original) if original.mode[0] in "IF" else original.convert("RGB")
        picture.thumbnail(_SIZE)
        picture.save(content, "jpeg", quality=70)
    except Exception:  # Pillow has no one type for what a damaged file makes it raise.
        return ""
    return "data:image/jpeg;base64," + base64.b64encode(content.getvalue()).decode()


def _stretched(picture: Image.Image) -> Image.Image:
    """A thermal or a depth picture uses a small part of its range, and would look all alike."""
    values = np.asarray(picture, np.float32)
    finite = values[np.isfinite(values)]
    low, high = (finite.min(), finite.max()) if finite.size else (0.0, 0.0)
    shares = (np.nan_to_num(values, nan=low, posinf=high, neginf=low) - low) / (high - low or 1.0)
    return Image.fromarray((255 * shares).astype(np.uint8))
