"""Run `mrta` in this process, and make changed copies of bags."""

import io
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple

from rclpy.serialization import deserialize_message, serialize_message
from rosbags.rosbag2 import Reader, StoragePlugin, Writer

from mrta_ros.cli.main import main
from mrta_ros.nodes.extended import SUFFIX, WRAPPERS, unwrapped


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


def mrta(*arguments):
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        status = main([str(argument) for argument in arguments])
    return Outcome(status, out.getvalue(), err.getvalue())


def messages(bag, topic, kind):
    with Reader(bag) as reader:
        return [
            deserialize_message(bytes(data), kind)
            for connection, _, data in reader.messages()
            if connection.topic == topic
        ]


def copy_bag(
    source, target, names=None, change=None, storage="MCAP", compression=None, keep_qos=False
):
    """`names(topic)` gives a topic's new names. `change(topic, time, data)` gives its new data."""
    writer = Writer(target, version=9, storage_plugin=StoragePlugin[storage])
    if compression:
        writer.set_compression(*compression)
    with Reader(source) as reader, writer:
        copies = {
            old.id: [
                writer.add_connection(
                    name,
                    old.msgtype,
                    msgdef=old.msgdef.data,
                    rihs01=old.digest,
                    offered_qos_profiles=old.ext.offered_qos_profiles if keep_qos else (),
                )
                for name in (names(old.topic) if names else [old.topic])
            ]
            for old in reader.connections
        }
        for old, time, data in reader.messages():
            for new in copies[old.id]:
                if changed := change(old.topic, time, data) if change else data:
                    writer.write(new, time, changed)
    return target


def editing(topic, kind, edit):
    """A `change` that calls `edit` on each message of a topic, in its wrapper too."""

    def change(name, _, data):
        if name not in (topic, topic + SUFFIX):
            return data
        message = deserialize_message(bytes(data), kind if name == topic else WRAPPERS[kind])
        edit(unwrapped(message))
        return serialize_message(message)

    return change


def without(*topics):
    return lambda topic: [] if topic.removesuffix(SUFFIX) in topics else [topic]
