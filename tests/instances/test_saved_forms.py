"""Tables as people really save them give the same instance as clean ones."""

import csv
import datetime
import io
import re
from pathlib import Path

import openpyxl
import pytest

import transitopt as to

from support import PROBLEMS, cli, edit, refusal

NODES, LINKS, DEMAND, LINES = (f"coverage-{n}.csv" for n in ("nodes", "links", "demand", "lines"))

SAVED_AS = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-le"),
    "utf-16, big end first": lambda text: text.encode("utf-16-be"),
    "windows": lambda text: text.replace("\n", "\r\n").encode(),
    "semicolons": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "tabs": lambda text: text.replace(",", "\t").encode(),
    "spaced": lambda text: text.replace(",", " , ").replace("\n", "\n\n").encode(),
    "title": lambda text: f"Our town\n\n{text}".encode(),
    "title, from a sheet": lambda text: f"Our town,,\n,,\nMay 2026,,\n{text}".encode(),
    "trailing separator": lambda text: text.replace("\n", ",\n").encode(),
    "capitals": lambda text: re.sub("^.*", lambda m: m[0].upper(), text).encode(),
    "extra column": lambda text: text.replace("\n", ",remark\n").encode(),
}


def write_book(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, text in sheets.items():
        sheet = book.create_sheet(title)
        for row in csv.reader(io.StringIO(text)):
            sheet.append([float(c) if re.fullmatch(r"-?[0-9.]+", c) else c or None for c in row])
    book.save(path)
    return book


@pytest.fixture(params=PROBLEMS)
def sample(request, folder):
    cli("init", request.param)
    return Path(f"{request.param}.toml")


def test_every_table_in_every_form(sample, folder):
    clean, tables = to.load(sample), {path: path.read_text() for path in folder.glob("*.csv")}
    for form, save in SAVED_AS.items():
        for path, text in tables.items():
            path.write_bytes(save(text))
        assert to.load(sample).fingerprint == clean.fingerprint, form


def test_instance_files_in_every_encoding(sample):
    clean, text = to.load(sample), sample.read_text()
    for form in list(SAVED_AS)[:5]:
        sample.write_bytes(SAVED_AS[form](text))
        assert to.load(sample).fingerprint == clean.fingerprint, form


def test_workbooks_with_one_sheet_or_many(sample, folder):
    clean, text, sheets = to.load(sample), sample.read_text(), {}
    for path in folder.glob("*.csv"):
        sheets[path.stem.split("-")[1]] = f"A title\n\n{path.read_text()}"
        write_book(path.with_suffix(".xlsx"), Data=path.read_text(), Unused="")
        path.unlink()
    write_book("all.xlsx", **sheets)
    for new in (r"\1-\2.xlsx", r"all.xlsx#\2"):
        sample.write_text(re.sub(r"(\w+)-(\w+)\.csv", new, text))
        assert to.load(sample).fingerprint == clean.fingerprint


@pytest.mark.parametrize(
    "header",
    ["Origin,To,Travel Time", "from_stop,to_stop,Time (min)", "orig,dest,minutes"],
)
def test_headers_in_other_words(town, header):
    clean = to.load(town)
    edit(LINKS, "from,to,travel_time", header)
    assert to.load(town).fingerprint == clean.fingerprint


def test_a_matrix_that_lacks_a_row_is_not_cut_to_fit(town):
    Path(DEMAND).write_text("".join(Path(DEMAND).read_text().splitlines(keepends=True)[:-1]))
    assert '"estate"' in refusal("solve", town)


def test_another_unit_is_never_taken_for_minutes(town):
    minutes = to.load(town).network.road
    edit(LINKS, "travel_time", "travel_time (s)")
    assert to.load(town).network.road == pytest.approx(minutes / 60)
    edit(LINKS, "(s)", "(ticks)")
    assert '"travel_time" is missing' in refusal("solve", town)


def save_with(name, page):
    for path in map(Path, (NODES, LINKS, DEMAND, LINES)):
        path.write_bytes(path.read_text().replace("harbour", name).encode(page))


@pytest.mark.parametrize(
    ("page", "name", "advice"),
    [("cp1252", "Mühlenstraße", "UTF-8"), ("cp1251", "Морской порт", 'cp1251.*"Морской"')],
)
def test_an_undeclared_code_page_gives_the_same_answer_and_a_warning(town, page, name, advice):
    clean = to.check(to.load(town), ["C", "D"])
    save_with(name, page)
    with pytest.warns(to.InputWarning) as said:
        problem = to.load(town)
    assert re.search(advice, str(said[0].message))
    assert to.check(problem, ["C", "D"]) == clean
    assert (name in problem.network.index) == (page == "cp1252")


@pytest.mark.parametrize(
    ("page", "name"), [("cp1250", "Plzeň"), ("cp1257", "Panevėžys"), ("cp932", "東京")]
)
def test_a_declared_code_page_needs_no_guess(town, page, name):
    save_with(name, page)
    head = f'encoding = "{page}"\nname = "{name}"\n'
    Path(town).write_bytes((head + re.sub(r"(?m)^name.*", "", Path(town).read_text())).encode(page))
    problem = to.load(town)
    assert problem.name == name
    assert name in problem.network.index


@pytest.mark.parametrize("page", ["cp9999", "rot13", "utf-16"])
def test_an_unknown_code_page_is_refused(town, page):
    assert "no code page" in refusal("solve", town, "--set", f"encoding={page}")


@pytest.fixture
def lines(town):
    """A sheet of the sample's lines, and a function that saves it."""
    edit(town, LINES, "lines.xlsx")
    book = write_book("lines.xlsx", Lines=Path(LINES).read_text())
    return book.active, lambda: book.save("lines.xlsx")


def test_ids_in_a_sheet_stay_as_shown(town, lines):
    sheet, save = lines
    sheet["A3"], sheet["A4"], sheet["A5"], sheet["A6"] = "007", "NA", 7, 8
    sheet["A6"].number_format = "000"
    sheet["E1"], sheet["E2"] = "checked", datetime.date(2026, 1, 2)
    save()
    assert [line.id for line in to.load(town).candidates][:4] == ["007", "NA", "7", "008"]


@pytest.mark.parametrize(
    ("cell", "value", "said"),
    [
        ("B3", datetime.date(2003, 1, 2), "stored as a date"),
        ("D3", "=1-1", "formula without a value"),
        ("A3", "#REF!", "formula's error"),
    ],
)
def test_a_cell_that_the_spreadsheet_spoilt_is_named(town, lines, cell, value, said):
    lines[0][cell] = value
    lines[1]()
    assert re.search(f"row 3: .*{said}", refusal("solve", town))


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("two.xlsx", 'as in "two.xlsx#Old"'),
        ("two.xlsx#Nwe", 'mean "New"'),
        ("two.xls", "Save it as .xlsx"),
        ("text.xlsx", "cannot be read as a workbook"),
    ],
)
def test_an_unclear_workbook_is_refused(town, name, said):
    write_book("two.xlsx", Old="a,b", New="c,d")
    Path("text.xlsx").write_text("line,stops,cost")
    assert said in refusal("solve", town, "--set", f"coverage.lines={name}")


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("wait = 3,5", "decimal point"),
        ("wait = “three”", "straight quotes"),
        ("wait = three", "in quotes"),
        ("wait: 3", "key = value"),
        ('wait = "C:\\Users"', "Windows path"),
    ],
)
def test_a_slip_in_an_instance_file_gets_its_fix(town, line, said):
    edit(town, "wait = 3", line)
    assert said in refusal("solve", town)


def test_a_table_in_place_of_an_instance_is_told_so(town):
    assert "transitopt init" in refusal("solve", LINKS)
