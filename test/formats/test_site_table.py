import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mrta_ros.formats.mission_file import load_mission
from mrta_ros.model.errors import InputError
from mrta_ros.model.mission import Point, Site
from mrta_ros.model.mission_fields import MAX_SITES

MISSION = "depot: [0, 0]\nrobots: [{name: r, sensors: [gas, air quality, ir]}]\nsites: sites.csv\n"
LISTED = 'name,x,y,measurements\nDépôt,1.5,-2,"gas, air quality"\n007,1000,0.25,gas\n'
TICKED = "name,x,y,gas,air quality,ir\nDépôt,1.5,-2,1,1,0\n007,1000,0.25,1,0,0\n"
FRENCH = "Site;X (m);Y (m);Measurements\nDépôt;1,5;-2;gas, air quality\n007;1 000,0;0,25;gas\n"
SITES = (
    Site("Dépôt", Point(1.5, -2), ("gas", "air quality")),
    Site("007", Point(1000, 0.25), ("gas",)),
)


def sites_of(folder, table, warn=pytest.fail, encoding="utf-8"):
    (folder / "m.yaml").write_text(MISSION)
    (folder / "sites.csv").write_bytes(table.encode(encoding))
    return load_mission(folder / "m.yaml", warn).sites


@pytest.mark.parametrize(
    "table",
    [
        LISTED,
        TICKED,
        FRENCH,
        "sep=;\n" + FRENCH,
        "Tank farm, night shift;;;\n;;;\n" + FRENCH + ";;;\n\n",
        FRENCH.replace("1,5", "\uff11\uff0c\uff15"),
        FRENCH.replace(";", "\t"),
        TICKED.replace(",1,1,0", ",○,○,\N{MULTIPLICATION SIGN}").replace(",1,0,0", ",○,X,"),
        LISTED.replace("\n", "\n(text),(m),(m),(list)\n", 1),
        LISTED.replace("\n", "\n,-,-,\n", 1),
        FRENCH.replace("1 000,0", "1.000,0"),
        LISTED.replace("\n", "\r\n"),
        LISTED.replace("\n", " ,\n").replace(",1", " , 1"),
        LISTED.replace("1000", "1E+03").replace("007", '="007"'),
        LISTED.replace("1000", '"1,000.0"'),
        LISTED.replace("é", "e\N{COMBINING ACUTE ACCENT}").replace("gas", "GAS"),
        LISTED.replace("\n007", "\n# checked\nname,x,y,measurements\n007"),
        TICKED.replace(",1,1,0", ",x,TRUE,").replace(",1,0,0", ",✓,no,-"),
        'notes,y,x,name,gas,measurements\n"a\nb",-2,1.5,Dépôt,,gas;air quality\n,.25,1e3,007,1,\n',
    ],
)
def test_tables_as_spreadsheets_save_them_give_the_same_sites(tmp_path, table):
    assert sites_of(tmp_path, table) == SITES


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_byte_order_mark_is_not_part_of_the_first_heading(tmp_path, encoding):
    assert sites_of(tmp_path, FRENCH, encoding=encoding) == SITES


def test_optional_columns_are_read_in_their_units(tmp_path):
    table = "name,x,y,height,dwell (min),priority,heading_deg,measurements\na,1,2,3,2,5,90,gas ir\n"
    expected = Site("a", Point(1, 2, 3), ("gas", "ir"), 120, 5, math.pi / 2)
    assert sites_of(tmp_path, table) == (expected,)


def test_a_column_that_no_robot_can_measure_is_still_a_task(tmp_path):
    assert sites_of(tmp_path, "name,x,y,sonar\na,1,2,1\n")[0].measurements == ("sonar",)


@pytest.mark.parametrize(("table", "x"), [("a;1,234;2;gas", 1.234), ("a;1.234;2.5;gas", 1.234)])
def test_three_decimals_are_read_where_the_table_shows_its_mark(tmp_path, table, x):
    assert sites_of(tmp_path, "name;x;y;measurements\n" + table)[0].position.x == x


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (TICKED + "depot,0,0,0,0,0\n", "sites.csv:4: 'depot': has no measurement marked"),
        (TICKED.replace("1,0,0", "1"), "sites.csv:3: has only 4 of 6 cells"),
        ("a,1,2,gas\n" + LISTED, "sites.csv:1: is above the header"),
        (LISTED.replace("\n", ",Ann\n").replace("Ann", "owner", 1), "'owner'"),
    ],
)
def test_nothing_is_passed_over_in_silence(tmp_path, table, words):
    warnings = []
    assert sites_of(tmp_path, table, warnings.append) == SITES
    (warning,) = warnings
    assert words in warning


@pytest.mark.parametrize(
    ("table", "line", "words"),
    [
        (LISTED.replace("1000", '"1,000"'), 3, "may mean 1 or 1000"),
        (FRENCH.replace("1 000,0", "1.500"), 3, "may mean 1.5 or 1500"),
        (LISTED.replace("0.25", "0,25"), 3, "5 cells"),
        (LISTED.replace("0.25", "#REF!"), 3, "position (007): y is '#REF!'"),
        (LISTED.replace("0.25", ""), 3, "y is empty"),
        (LISTED.replace("0.25", "NaN"), 3, "y = NaN"),
        (LISTED.replace("007", "Dépôt"), 3, "the site on line 2"),
        (LISTED.replace("25,gas", "25,"), 3, "measurements (007): is empty"),
        (LISTED.replace('quality"', "quality"), 2, "close each quote"),
        (LISTED.replace(",x,", ",east,"), 1, "no column x"),
        (LISTED.replace(",x,", ",x (ft),"), 1, "unit 'ft'"),
        ("name,x,y,gas,priorty\na,1,2,1,1\n", 1, "did you mean 'priority'"),
        ("name,x,y,measurments\na,1,2,gas\n", 1, "did you mean 'measurements'"),
        ("name,x,y,measurements\n,m,ft,\na,1,2,gas\n", 1, "unit 'ft'"),
        ("name,x,y,yaw,gas\na,1,2,1.5,1\nb,1,3,0.5,1\nc,1,4,15.7,1\n", 4, "give radians"),
        (TICKED.replace(",ir", ",Gas"), 1, "two columns"),
        (TICKED.replace(",ir", ","), 1, "no heading"),
        (TICKED.replace("1,0,0", "1,maybe,0"), 3, "'air quality': is 'maybe'"),
        ("", None, "is empty"),
        (LISTED + "a,1,2,gas\n" * MAX_SITES, None, "limit"),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_one_mistake_gives_one_fault_on_its_row(tmp_path, table, line, words):
    with pytest.raises(InputError) as error:
        sites_of(tmp_path, table)
    (fault,) = error.value.faults
    assert fault.file.endswith("sites.csv") and fault.line == line and fault.remedy
    assert words in str(fault)


def test_a_missing_table_is_a_fault_on_the_missions_line(tmp_path):
    (tmp_path / "m.yaml").write_text(MISSION)
    with pytest.raises(InputError, match=r"m\.yaml:3: sites: there is no file"):
        load_mission(tmp_path / "m.yaml")


@settings(max_examples=200)
@given(
    st.sampled_from([LISTED, TICKED, FRENCH]),
    st.integers(0, 80),
    st.text('",;\n.1e x(', max_size=3),
)
def test_a_damaged_table_loses_no_site_without_a_word(tmp_path_factory, table, at, noise):
    said = []
    try:
        sites = sites_of(
            tmp_path_factory.getbasetemp(), table[:at] + noise + table[at:], said.append
        )
    except InputError as error:
        assert all(fault.file and fault.remedy for fault in error.faults)
    else:
        assert len(sites) >= 2 or said
