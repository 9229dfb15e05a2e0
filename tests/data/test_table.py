import zipfile
from datetime import datetime

import numpy as np
import pytest
from openpyxl import Workbook

from policylab.data import ReadOptions, read_table
from policylab.data.table import read_series
from policylab.errors import InputError

DAYS = ["2020-01-02", "2020-01-03", "2020-01-13"]
VALUES = [[1.54, 1.58], [np.nan, 1.525], [-0.5, 1.6]]
PLAIN = "date,3m,2y\n2020-01-02,1.54,1.58\n2020-01-03,,1.525\n2020-01-13,-0.5,1.6\n"
GERMAN = "Datum;3m;2y\n02.01.2020;1,54;1,58\n03.01.2020;.;1,525\n13.01.2020;-0,5;1,6\n"
RESAVED = {
    "plain": PLAIN,
    "german": GERMAN,
    "declared separator": "sep=;\n" + GERMAN,
    "tabs": PLAIN.replace(",", "\t"),
    "old mac": PLAIN.replace("\n", "\r"),
    "titles and remarks": f"Yields, daily\nExported,2020-02-01\n\n{PLAIN}\nTotal,1.04,4.7\nSource: a bank\n",
    "dated title": "2020-02-01\n" + PLAIN,
    "units row": PLAIN.replace("2y\n", "2y\n,%,%\n"),
    "group row": ",Bills,Notes\n" + PLAIN,
    "repeated header and rows": PLAIN + PLAIN,
    "newest first": "Date,3m,2y\n1/13/20,−0.5%,1.6 %\n1/3/20,ND,1.525%\n1/2/20,1.54%,1.58%",
    "serials last": "3m,2y,date\n1.54,1.58,43832\n#N/A,1.525,43833\n(0.5),1.6,43843\n",
    "quoted commas": 'date,3m,2y\n20200102,"1,54","1,58"\n20200103,,"1,525"\n20200113,"0,5-","1,6"\n',
    "single spaces": "date 3m 2y\n2 Jan 2020 1.54 1.58\n3 Jan 2020 NA 1.525\n13 Jan 2020 -0.5 1.6\n",
    "spaced percent signs": "date 3m 2y\n2020-01-02 1.54 % 1.58 %\n2020-01-03 . 1.525 %\n"
    "2020-01-13 -0.5 % 1.6 %\nSource: a bank, 2020\n",
    "aligned": "date          3m     2y\n2020-01-02  1.54   1.58\n2020-01-03        1.525\n"
    "2020-01-13  -0.5    1.6\n",
    "drawn": "| date | 3m | 2y |\n|---|---|---|\n| 2020-01-02 | 1.54 | 1.58 |\n| 2020-01-03 | | 1.525 |\n"
    "| 2020-01-13 | -0.5 | 1.6 |\n",
    "long": '"CubeId";"rates"\n"PublishingDate";"2020-02-01 14:30"\n\n"Date";"D0";"Value"\n'
    "2020-01-02;3m;1.54\n2020-01-02;2y;1.58\n2020-01-03;3m;\n2020-01-03;2y;1.525\n"
    "2020-01-13;3m;-0.5\n2020-01-13;2y;1.6\n",
}


def assert_is_the_sample(table):
    assert list(table.values.index.strftime("%Y-%m-%d")) == DAYS
    assert list(table.values.columns) == ["3m", "2y"]
    np.testing.assert_array_equal(table.values, VALUES)


@pytest.mark.parametrize("form", RESAVED)
def test_resaved_files_give_the_same_table(saved, form):
    assert_is_the_sample(read_table(saved(RESAVED[form])))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encodings(saved, encoding):
    assert_is_the_sample(read_table(saved("Börsennotierte Papiere\n" + GERMAN, encoding=encoding)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("date,3m\n", "no rows with a date and a value"),
        ("<!DOCTYPE html><p>Not found", "web page"),
        ("%PDF-1.4", "is a PDF"),
        (
            PLAIN + "2020-01-02,1.55,1.58\n",
            "line 2: conflicting duplicates. '3m' is 1.54 on 2020-01-02.*line 5",
        ),
        (PLAIN.replace("2y", "3M"), "conflicting duplicates. Two columns are named '3M'"),
        (PLAIN.replace("1.54", "ca. 1.54"), "line 2, column '3m': 'ca. 1.54' is not a number"),
        (PLAIN.replace("1.54", "#DIV/0!"), "is not a number"),
        ("date,a,b\n2020-01-02,1.5 bp,2\n", "'1.5 bp' is not a number"),
        (PLAIN.replace("02,1.54,", "02;1.54;"), "line 2 has another separator"),
        ("date,2y,who\n2020-01-02,1.5,a\n2020-01-02,1.6,b\n", "conflicting duplicates"),
        (PLAIN.replace("1.54", "inf"), "is not a number"),
        (PLAIN.replace("1.54", "1.54²"), "is not a number"),
        (PLAIN.replace("1.54", "1,54"), "line 2 has more cells than the header"),
        (PLAIN.replace("1.54", '"1.54'), "line 2: a quotation mark is not closed"),
        (PLAIN.replace("2020-01-02", "2O20-01-02"), "line 2: '2O20-01-02' is not a date"),
        (PLAIN.replace("2020-01-03", ""), "line 3 has values but no date"),
        (PLAIN.replace("2020-01-13", "later"), "line 4: 'later' is not a date"),
        (PLAIN + "date,5y,10y\n2020-02-03,2,3\n", "line 5: a second table"),
        (PLAIN.replace("1.54", "1.54%").replace("-0.5", "0.015"), "may be a decimal"),
        (GERMAN.replace("1,58", "1.58"), "has a decimal comma, but '1.58' has a decimal point"),
        ("date;jobs\n2020-01-02;1.234\n", "'1.234' is ambiguous.*--decimal point.*--decimal comma"),
        ("date;2y\n2020-01-02;4.25\n2020-01-03;4,125\n", "'4,125' is ambiguous"),
        ("date,x\n01/02/2020,1\n01/03/2020,2\n", "line 2: '01/02/2020' is ambiguous.*--date-order"),
        ("date a b\n2020-01-02 1 2\n2020-01-03 2\n", "line 3 has fewer values"),
        ("date,a,date,b\n2020-01-02,1,2020-01-03,2\n", "hold different dates.*--date-column"),
        ("name,2020-01-02,2020-01-03,2020-01-06\n2y,1,2,3\n", "dates run across"),
    ],
)
def test_refusals_name_the_cause(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_table(saved(text))


def test_options_settle_what_is_ambiguous(saved):
    path = saved("date;jobs\n01/02/2020;1.234\n")
    for order, mark, day, value in [
        ("day-first", "comma", "02-01", 1234),
        ("month-first", ".", "01-02", 1.234),
    ]:
        table = read_table(path, options=ReadOptions(date_order=order, decimal=mark))
        assert table.values.loc[f"2020-{day}", "jobs"] == value


def test_other_numbers_settle_a_thousands_mark(saved):
    table = read_table(saved("date;jobs;share\n2020-01-02;1.234;0,5\n2020-01-03;1 300;0,6\n"))
    assert table.values["jobs"].tolist() == [1234, 1300]


def test_small_numbers_are_flagged_and_converted_only_on_request(saved):
    path = saved("date,sonia\n2020-01-02,0.0525\n2020-01-03,\n")
    assert "--units decimal" in read_table(path).notes[0]
    with pytest.raises(InputError, match="--units percent or --units decimal"):
        read_series(path, rate=True)
    assert read_series(path, rate=True, options=ReadOptions(units="decimal")).values.tolist() == [5.25]
    assert read_table(path, options=ReadOptions(units="decimal")).values.iloc[0, 0] == 5.25


def test_one_series_is_picked_by_name_or_by_part_of_it(saved):
    path = saved("date,Prices (CPI),Jobs\n2020Q1,250,7\n2020Q2,251,\n")
    assert read_series(path, column="cpi").values.tolist() == [250, 251]
    with pytest.raises(InputError, match="several series"):
        read_series(path)
    with pytest.raises(InputError, match="Did you mean 'Jobs'"):
        read_series(path, column="jbos")


def test_files_are_joined_on_their_dates(saved):
    lines = PLAIN.splitlines(keepends=True)
    assert_is_the_sample(
        read_table([saved(lines[0] + lines[3], "b.csv"), saved("".join(lines[:3]), "a.csv")])
    )


def test_the_size_limit(saved, monkeypatch):
    monkeypatch.setattr("policylab.data.reader.MAX_FILE_BYTES", 20)
    with pytest.raises(InputError, match="larger than the limit"):
        read_table(saved(PLAIN))


def workbook(path, number_format="General", **sheets):
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
        for cell in page["B"]:
            cell.number_format = number_format
    book.save(path)
    return path


ROWS = [
    ["observation_date", "3m", "2y"],
    [datetime(2020, 1, 2), 1.54, 1.58],
    [43833, "#N/A", 1.525],
    ["13 Jan 2020", "-0,5", 1.6],
]


def test_a_workbook_with_a_readme_sheet(tmp_path):
    readme = [["FRED Graph Observations"], ["2y", "Market yield, Percent, Daily", "Data Updated: 2020-02-01"]]
    table = read_table(workbook(tmp_path / "fred.xlsx", README=readme, Daily=ROWS))
    assert_is_the_sample(table)
    assert table.descriptions["2y"] == "Market yield, Percent, Daily"


def test_several_sheets_need_a_choice(tmp_path):
    path = workbook(tmp_path / "two.xlsx", Old=ROWS[:2], New=ROWS)
    with pytest.raises(InputError, match=r"'Old', 'New'.*--sheet"):
        read_table(path)
    for sheet in ("new", "2"):
        assert_is_the_sample(read_table(path, options=ReadOptions(sheet=sheet)))


@pytest.mark.parametrize(("number_format", "stored"), [("0.00%", 0.0525), ('0.00"%"', 5.25)])
def test_percent_formats_give_what_the_sheet_shows(tmp_path, number_format, stored):
    path = workbook(tmp_path / "a.xlsx", number_format, Data=[["date", "rate"], ["2020-01-02", stored]])
    assert read_series(path, rate=True).values.tolist() == [5.25]


def test_a_formula_without_a_result_is_no_gap(tmp_path):
    with pytest.raises(InputError, match=r"row 5.*formula with no saved result"):
        read_table(workbook(tmp_path / "a.xlsx", Data=[*ROWS, ["2020-01-14", "=B2", 1.7]]))


def test_archives_and_damaged_workbooks(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("rates.csv", PLAIN)
    with pytest.raises(InputError, match="Unpack it"):
        read_table(tmp_path / "a.zip")
    path = workbook(tmp_path / "a.xlsx", Data=ROWS)
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(InputError, match="damaged workbook"):
        read_table(path)
