"""The page over `mrta simulate --console`, with the real nodes."""

import os
import re
import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest

from support.console import OPERATOR
from support.console_page import ConsolePage

YARD = """\
depot: [0, 0]
robots: [{name: r1, sensors: [gas]}, {name: r2, sensors: [gas]}]
sites: [{name: flange <b>, position: [4, 3], measurements: [gas], every: 30}]
alarms: [{measurement: gas, above: 50, confirm: true}]
"""


@contextmanager
def simulation(mission):
    """Yields the console's port."""
    flags = ["--console", "--no-browser", "--port=0", "--speed=20"]
    command = [sys.executable, "-m", "mrta_ros.cli.main", "simulate", mission, *flags]
    environment = os.environ | {"MRTA_CONSOLE_TOKEN": OPERATOR}
    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env=environment, **pipes) as process:
        try:
            address = next(line for line in process.stderr if "http://" in line)
            yield int(re.search(r":(\d+)/", address)[1])
            process.send_signal(signal.SIGINT)
            process.communicate(timeout=60)
        finally:
            process.kill()


def test_a_leak_is_started_seen_and_acknowledged(browser, tmp_path):
    pytest.importorskip("rclpy")
    (tmp_path / "yard.yaml").write_text(YARD)
    with simulation(tmp_path / "yard.yaml") as port:
        page = ConsolePage(browser, port, "watch")
        page.sees("#top", "1 of 1 reading fresh")
        assert page.text("#alarms") == "No alarms"
        page.press("Start a leak")
        page.fill("value", "123")
        page.sees("#alarms", "Confirmed")
        assert "1 to acknowledge" in page.text("#alarms") and "1 alarm" in browser.title
        page.find("#alarms .link").click()
        page.sees("#panel h2", "flange <b>")
        assert page.find(".trend").get_attribute("aria-label").endswith("to 123")
        page.press("Acknowledge")
        page.sees("#alarms", "acknowledged by")
        assert "to acknowledge" not in page.text("#alarms") and "alarm" not in browser.title
        page.press("Back")
        page.press("Events")
        page.sees(".log", "acknowledge")
