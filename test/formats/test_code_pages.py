"""Spreadsheets that were not saved as Unicode."""

import pytest

RUSSIAN = ["Задвижка", "Резервуар 7", "фильтр"]
JAPANESE = ["ポンプ室", "第一タンク", "配管"]
CHINESE = ["一号泵房", "储罐区", "压缩机", "阀门"]
KOREAN = ["펌프실", "저장탱크", "밸브"]


def table(names, encoding):
    rows = "".join(f"{name},{i},5,gas\r\n" for i, name in enumerate(names))
    return f"name,x,y,measurements\r\n{rows}".encode(encoding)


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        (RUSSIAN, "windows-1251"),
        ([name.upper() for name in RUSSIAN], "windows-1251"),
        (RUSSIAN, "koi8-r"),
        (RUSSIAN, "cp866"),
        (JAPANESE, "cp932"),
        (JAPANESE, "euc-jp"),
        (CHINESE, "gbk"),
        (["一號泵房", "儲罐區", "壓縮機"], "big5"),
        (KOREAN, "cp949"),
        (["Αντλία νερού", "Δεξαμενή", "Βαλβίδα"], "windows-1253"),
        (["Dépôt n°1", "Größe", "Estação", "Sähköpää", "Área «B»"], "windows-1252"),
    ],
)
def test_the_code_page_is_detected_and_named(folder, names, encoding):
    sites = folder.sites("s.csv", table(names, encoding))
    assert [site.name for site in sites] == names
    assert encoding in folder.warning().lower() and "encoding: NAME" in folder.warning()


@pytest.mark.parametrize(("name", "encoding"), [("泵房", "gbk"), ("ถังน้ำมัน", "cp874")])
def test_where_it_cannot_be_told_the_key_is_asked_for(folder, name, encoding):
    content = table([name], encoding)
    fault = folder.fault(folder.sites, "s.csv", content)
    assert "s.csv:2" in fault and "{file: s.csv, encoding: NAME}" in fault
    assert folder.sites("s.csv", content, f"encoding: {encoding}")[0].name == name
    assert not folder.warnings


def test_a_table_saved_again_as_utf_8_outdates_the_key_harmlessly(folder):
    assert folder.sites("s.csv", table(CHINESE, "utf-8"), "encoding: gbk")[0].name == CHINESE[0]


def test_a_wrong_key_is_refused_with_the_line(folder):
    fault = folder.fault(folder.sites, "s.csv", table(RUSSIAN, "cp1251"), "encoding: utf-8")
    assert "s.csv:2: this line is not UTF-8" in fault
