"""Alarms as messages."""

from __future__ import annotations

import json
from collections.abc import Iterable
from typing import Any

from std_msgs.msg import Header

from mrta_ros import msg
from mrta_ros.model.alarm import Alarm, alarm_from_dict, alarm_to_dict
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.nodes.convert.common import json_object, stamp_from_msg, stamp_to_msg

_PLAIN = ("id", "rule", "site", "measurement", "severity", "text", "unit", "robot")
_FLAGS = ("active", "confirmed", "acknowledged")


def alarms_to_msg(standing: Iterable[Alarm], ended: Iterable[Alarm], heading: Header) -> msg.Alarms:
    """The extension has the `ended` alarms, so that a listener learns how each one ended."""
    last_states = [alarm_to_dict(alarm) for alarm in ended]
    return msg.Alarms(
        header=heading,
        alarms=[_alarm_to_msg(alarm) for alarm in standing],
        extension=json.dumps({"ended": last_states}) if last_states else "",
    )


def alarms_from_msg(message: msg.Alarms, *, ended: bool = False) -> list[Alarm]:
    """The standing alarms, after those that have lately `ended` if they are asked for."""
    try:
        earlier = json_object(message.extension).get("ended", ()) if ended else ()
        return [*map(alarm_from_dict, earlier), *map(_alarm_from_msg, message.alarms)]
    except (TypeError, ValueError, LookupError) as error:
        problem = f"the message cannot be read ({error})"
        raise InputError(Fault("alarms", problem, "let only the allocator publish it")) from None


def _alarm_to_msg(alarm: Alarm) -> msg.Alarm:
    own = msg.Alarm.get_fields_and_field_types()
    return msg.Alarm(
        **{name: getattr(alarm, name) for name in (*_PLAIN, *_FLAGS, "acknowledged_by")},
        value=float(alarm.value),
        raised=stamp_to_msg(alarm.raised),
        acknowledged_at=stamp_to_msg(alarm.acknowledged_at or 0.0),
        extension=json.dumps({k: v for k, v in alarm_to_dict(alarm).items() if k not in own}),
    )


def _alarm_from_msg(message: msg.Alarm) -> Alarm:
    data: dict[str, Any] = json_object(message.extension)
    data |= {name: getattr(message, name) for name in (*_PLAIN, "value", "acknowledged_by")}
    data["raised"] = stamp_from_msg(message.raised)
    if message.acknowledged:
        data["acknowledged_at"] = stamp_from_msg(message.acknowledged_at)
    return alarm_from_dict(data)
