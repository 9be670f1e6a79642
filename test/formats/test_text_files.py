import codecs

import pytest

from mrta_ros.formats import text_files
from mrta_ros.formats.text_files import read_document, read_text
from mrta_ros.model.errors import InputError

TEXT = "name: Dépôt n°1\nsites:\n  - a\n"


def write(tmp_path, content, name="file.yaml"):
    path = tmp_path / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def refusal(path):
    with pytest.raises(InputError) as error:
        read_document(path)
    return error.value.faults[-1]


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_unicode_is_read_without_a_warning(tmp_path, encoding, line_end):
    path = write(tmp_path, TEXT.replace("\n", line_end).encode(encoding))
    assert read_text(path, pytest.fail) == TEXT


def test_a_windows_code_page_is_read_and_the_guess_is_named(tmp_path):
    warnings = []
    assert read_text(write(tmp_path, TEXT.encode("cp1252")), warnings.append) == TEXT
    (warning,) = warnings
    assert "file.yaml:1" in warning and "Windows-1252" in warning and "Dépôt" in warning


def test_scalars_stay_as_written(tmp_path):
    path = write(tmp_path, "[no, 007, 1e3, 12:30, 2024-01-02, 'null', null, ~]")
    assert read_document(path).data == [
        "no",
        "007",
        "1e3",
        "12:30",
        "2024-01-02",
        "null",
        None,
        None,
    ]


def test_tags_run_nothing(tmp_path):
    path = write(tmp_path, "a: !!python/object/apply:builtins.len [[]]")
    assert read_document(path).data == {"a": [[]]}


def test_a_merge_gives_way_to_own_keys(tmp_path):
    path = write(tmp_path, "a: &a {x: 1, y: 2}\nb: {y: 3, <<: *a}\n")
    assert read_document(path).data["b"] == {"x": "1", "y": "3"}


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("f.yaml", "a: 1\nb:\n  - x: 1\n  - x: 2\n"),
        ("f.json", '{"a": "\\ud83d\\ude00",\n\t"b":\n\t[{"x": 1},\n\t{"x": 2}]}'),
    ],
)
def test_lines_are_known(tmp_path, name, content):
    document = read_document(write(tmp_path, content, name))
    assert document.line_of(["b", 1, "x"]) == 4
    assert document.line_of(["b", 0, "absent"]) == 3


@pytest.mark.parametrize(
    ("name", "content"),
    [("f.yaml", "a: 1\nb: 2\na: 3\n"), ("f.json", '{"a": 1,\n"b": 2,\n"a": 3}')],
)
def test_a_repeated_key_is_a_fault_with_both_lines(tmp_path, name, content):
    (fault,) = read_document(write(tmp_path, content, name)).faults
    assert (fault.field, fault.line) == ("a", 3) and "line 1" in fault.problem


ALIAS_BOMB = "a0: &a0 [x, x]\n" + "".join(
    f"a{i}: &a{i} [{', '.join([f'*a{i - 1}'] * 9)}]\n" for i in range(1, 12)
)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("f.yaml", ALIAS_BOMB, "aliases"),
        ("f.yaml", "a: &a [*a]", "anchor"),
        ("f.yaml", "[" * 33 + "]" * 33, "limit of 32"),
        ("f.json", "[" * 100_000, " nest"),
        ("f.yaml", "a:\n\tb: 1\n", "tabs"),
        ("f.yaml", "a: [1, 2\nb: 3\n", "line 1"),
        ("f.yaml", "a: 1\n---\na: 2\n", "second YAML document"),
        ("f.yaml", "[a]: 1", "key"),
        ("f.yaml", "<<: 1", "merge"),
        ("f.json", '{"a": 1,}', "not valid JSON"),
        ("f.yaml", b"PK\x03\x04\x00\x00\xff", "not plain text"),
        ("f.yaml", codecs.BOM_UTF8 + b"a: \xe9", "not UTF-8"),
        ("f.yaml", "é: 1\n".encode() + b"a: \xe9", "f.yaml:2: this line is not UTF-8"),
        ("f.yaml", "```yaml\na: 1\n```", "```yaml"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_cannot_be_read_is_refused_with_a_line_and_a_remedy(tmp_path, name, content, words):
    fault = refusal(write(tmp_path, content, name))
    assert words in str(fault) and fault.line and fault.remedy


def test_an_oversized_file_a_folder_and_a_missing_file_are_refused(tmp_path):
    with (tmp_path / "big").open("wb") as file:
        file.truncate(text_files.MAX_FILE_BYTES + 1)
    assert "limit" in refusal(tmp_path / "big").problem
    assert "folder" in refusal(tmp_path).problem
    assert "no such file" in refusal(tmp_path / "absent").problem
