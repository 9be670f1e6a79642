"""The package installs with pip and with colcon, and its set-up says what a machine lacks."""

import importlib.metadata
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

import mrta_ros

ROOT = Path(__file__).parents[1]


def run(*command, cwd, env=None):
    result = subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def package_files(folder):
    return {
        path.relative_to(folder)
        for path in folder.rglob("*")
        if path.is_file() and path.suffix not in (".pyc", ".so")
    }


@pytest.mark.timeout(600)
def test_wheel_built_from_the_sdist_plans_le_havre_from_any_folder(tmp_path):
    pytest.importorskip("build.env", reason="needs the Python package 'build'")
    pytest.importorskip("pybind11")
    pytest.importorskip("setuptools", minversion="77")
    source, site = tmp_path / "source", tmp_path / "site packages"
    generated = shutil.ignore_patterns(".*", "build", "install", "log", "out", "*.egg-info")
    shutil.copytree(ROOT, source, ignore=generated)
    # Leave the colcon install out of sight.
    env = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    env["CXXFLAGS"] = "-O0"  # quicker to compile

    run(sys.executable, "-m", "build", "--no-isolation", source, cwd=tmp_path, env=env)
    (wheel,) = source.glob("dist/*.whl")
    pip_install = (sys.executable, "-m", "pip", "install", "--no-deps", "--no-index")
    run(*pip_install, "--target", site, wheel, cwd=tmp_path, env=env)

    assert package_files(site / "mrta_ros") == package_files(source / "mrta_ros")
    shutil.rmtree(source)
    env["PYTHONPATH"] = str(site)
    command = (site / "bin" / "mrta", "plan", "le_havre", "--objective", "minsum", "--json")
    plan = json.loads(run(*command, cwd=tmp_path, env=env))
    assert plan["cost"] == pytest.approx(232)
    assert plan["unassigned"] == []


def test_installed_package_has_our_init_and_not_the_empty_one_of_rosidl():
    installed = Path(mrta_ros.__file__).read_text()
    assert installed
    assert installed == (ROOT / "mrta_ros" / "__init__.py").read_text()


def test_our_init_is_installed_whichever_of_the_two_ament_installs_last():
    """ament/ament_cmake#587 installs rosidl's folder after ours, and older versions before."""
    messages = pytest.importorskip("mrta_ros.msg")
    generated = Path(messages.__file__).resolve().parents[1]
    assert "__all__" in (generated / "__init__.py").read_text()


def test_a_build_step_is_named_while_it_prints_nothing():
    progress = subprocess.Popen(
        [ROOT / "scripts" / "show-progress", "^Compiling"],
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        env={**os.environ, "SECONDS": "7"},  # Bash's clock, which is due to report at 10.
    )
    with progress:
        progress.stdin.write(b"Compiling a.cpp\nnoise\n")
        progress.stdin.flush()
        assert b"Compiling a.cpp" in progress.stderr.readline()


def test_installed_version_is_that_of_package_xml():
    stated = ElementTree.parse(ROOT / "package.xml").findtext("version")
    assert importlib.metadata.version("mrta_ros") == stated


def test_source_folder_does_not_hide_the_generated_messages():
    pytest.importorskip("rclpy")
    run(sys.executable, "-c", "from mrta_ros.msg import Mission", cwd=ROOT)


@pytest.mark.parametrize(
    ("variable", "complaint"),
    [("CXX", "The C++ compiler 'absent' is missing"), ("PYTHON", "'absent' is missing")],
)
def test_set_up_names_a_missing_tool_in_one_line(tmp_path, variable, complaint):
    venv = tmp_path / "venv"
    result = subprocess.run(
        ROOT / "scripts" / "create-environment",
        env={**os.environ, "MRTA_VENV": str(venv), variable: "absent"},
        capture_output=True,
        text=True,
    )
    assert result.returncode == 1
    (line,) = result.stderr.splitlines()
    assert complaint in line
    assert "apt install" in line
    assert not venv.exists()
