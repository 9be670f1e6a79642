import pytest

from mrta_ros.formats.mission_file import load_mission
from mrta_ros.model.errors import InputError


class Folder:
    """Loads a small mission with other files beside it, and keeps the last load's warnings."""

    def __init__(self, path):
        self.path, self.warnings = path, []

    def write(self, name, content):
        (self.path / name).write_bytes(content.encode() if isinstance(content, str) else content)

    def load(self, sites, more="", sensors="gas", depot="[0, 0]"):
        robots = f"[{{name: r1, sensors: [{sensors}]}}]"
        self.write("m.yaml", f"depot: {depot}\nrobots: {robots}\nsites: {sites}\n{more}")
        self.warnings = []
        return load_mission(self.path / "m.yaml", self.warnings.append)

    def sites(self, name, content, options="", **mission):
        self.write(name, content)
        return self.load(f"{{file: {name}, {options}}}", **mission).sites

    def warning(self):
        (warning,) = self.warnings
        return warning

    def fault(self, load, *arguments, **options):
        """The only fault that one of the methods above raises."""
        with pytest.raises(InputError) as error:
            load(*arguments, **options)
        (fault,) = error.value.faults
        assert fault.remedy
        return str(fault).replace(f"{self.path}/", "")


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)
