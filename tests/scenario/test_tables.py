import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from cofab.errors import InputError
from cofab.readers import text
from cofab.readers.tables import read_table


def numbers(tmp_path, content):
    path = tmp_path / "table.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return [row.number("cycle time") for row in read_table(path, ["cycle time"]).rows]


@pytest.mark.parametrize(
    "content",
    [
        "lot,Cycle_Time\na,1.5\nb,1234\n",
        "sep=;\nlot;cycle time\na;1,5\n;\nb;1.234\n",
        'lot,cycle time\n"a,\nb",1.5\nb,"1,234"\n',
        "cycle time\n1,5\n1 234\n",
        "Report\n\nlot|cycle time\ra|1.5\rb|1.234e3",
    ],
)
def test_ways_to_write_a_table(tmp_path, content):
    assert numbers(tmp_path, content) == [1.5, 1234]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("lot;cycle time\na;1,234\n", 'line 2, cycle time: "1,234" could be 1234 or 1.234'),
        ("lot,cycle time\na,1,5\n", "line 2: more cells than the 2 columns"),
        ('lot,cycle time\n"a,1\nb,2\n', "line 2: a quote is opened and never closed"),
        ("lot,cycle tim\na,1\n", 'no column "cycle time". Did you mean "cycle tim"?'),
        ("cycle time,cycle time\n1,2\n", "appears twice"),
        ("", "no table in it"),
        (b"PK\x03\x04 and no more", "not a readable workbook"),
    ],
)
def test_what_cannot_be_read_for_sure_is_refused(tmp_path, content, message):
    with pytest.raises(InputError) as caught:
        numbers(tmp_path, content)
    assert message in str(caught.value)


def test_a_workbook_is_searched_for_the_sheet_with_the_column(tmp_path):
    book = openpyxl.Workbook()
    sheet = book.create_sheet("lots")
    for row in (["lot", "cycle time"], ["a", 1.234], ["2,5", 7]):
        sheet.append(row)
    book.save(tmp_path / "book.xlsx")
    assert numbers(tmp_path, (tmp_path / "book.xlsx").read_bytes()) == [1.234, 7]


def test_accents_in_a_workbook_are_the_same_however_they_are_composed(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Öfen"], ["Ätzer"], ["A\u0308tzer"]):
        book.active.append(row)
    book.save(tmp_path / "book.xlsx")
    rows = read_table(tmp_path / "book.xlsx", ["O\u0308fen"]).rows
    assert [row.text("Öfen") for row in rows] == ["Ätzer", "Ätzer"]


def test_a_file_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "LARGEST_FILE_BYTES", 10)
    with pytest.raises(InputError, match="larger than the limit"):
        numbers(tmp_path, "cycle time\n1\n")


@settings(derandomize=True, database=None, suppress_health_check=list(HealthCheck), deadline=None)
@given(st.binary() | st.text('0123456789,.;"\t\n e-').map("cycle time\n{}".format))
def test_any_bytes_give_finite_numbers_or_an_error_that_names_the_file(tmp_path, content):
    try:
        assert all(abs(number) < 1e300 for number in numbers(tmp_path, content))
    except InputError as error:
        assert "table.csv" in str(error)
