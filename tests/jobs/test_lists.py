"""Job lists as people save them, and as they get them wrong."""

import datetime
import zipfile

import openpyxl
import pytest

from sheet_dev import SheetDevError, develop, fitting, job
from sheet_dev.cli import main
from sheet_dev.jobs.columns import COLUMNS
from tests.shapes import FIXTURES, ROOT

HEADINGS = ["name", "quantity", "fitting", "first", "second", "height", "offset", "thickness"]
ROWS = [
    ["Haube für 2", 2, "", "rect:300x200", "round:150", 200.5, "60;0", 1.2],
    ["Bend", 1, "elbow", "round:100", "", "", "", 1.2],
]
CLEAN = "\n".join(",".join(map(str, row)) for row in (HEADINGS, *ROWS))


@pytest.fixture(autouse=True)
def _in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(content, name="job.csv"):
    with open(name, "wb") as file:
        file.write(content if isinstance(content, bytes) else content.encode())
    return name


def workbook(*rows, change=lambda sheet: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append([None if cell == "" else cell for cell in row])
    change(book.active)
    book.save("job.xlsx")
    return "job.xlsx"


def read(path, **options):
    report = job(path, effort=0.01, **options).report()
    scale = {"mm": 1, "in": 25.4**2}[report["units"]]
    return [(piece["name"], piece["quantity"], round(piece["area"] * scale, 1)) for piece in report["pieces"]]


def areas(name, quantity, result):
    return [(name, quantity, round(piece.area, 1)) for piece in result.pieces]


def expected():
    hood = develop("rect:300x200", "round:150", height=200.5, offset=(60, 0), thickness=1.2)
    return areas("Haube für 2", 2, hood) + areas("Bend", 1, fitting("elbow", "round:100", thickness=1.2))


GERMAN = CLEAN.replace("60;0", "@").replace(",", ";").replace(".", ",").replace("@", '"60;0"')
FORMS = {
    "clean": CLEAN,
    "Excel's UTF-8": ("\ufeff" + CLEAN.replace("\n", "\r\n")).encode(),
    "Unicode text": CLEAN.replace(",", "\t").encode("utf-16"),
    "German": GERMAN.encode("cp1252"),
    "separator line": "sep=;\n" + GERMAN,
    "title and empty rows": "Job 17, level 2,,,\n,,,\n\n"
    + CLEAN.replace("\nBend", "\n,,,,,,,\n# Later\nBend")
    + "\n,,,\n",
    "other headings": CLEAN.replace("name,quantity", "PART NAME, Qty ")
    .replace("height", "Height (mm)")
    .replace("elbow", "Elbow"),
    "a unit in a heading": CLEAN.replace("thickness", "Thickness [cm]").replace("1.2", "0.12"),
    "a row of units": CLEAN.replace("thickness", "thickness\n,,,,,mm,mm,cm").replace("1.2", "0.12"),
    "headings again": CLEAN.replace("\nBend", "\n" + ",".join(HEADINGS) + "\nBend"),
    "pair in two columns": CLEAN.replace("offset", "offset x,offset y")
    .replace("60;0", "60,0")
    .replace(",,,,1.2", ",,,,,1.2"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_is_the_same_job(form):
    assert read(saved(FORMS[form])) == expected()


def test_a_workbook_with_a_title_merged_cells_and_another_worksheet():
    def change(sheet):
        sheet.merge_cells("H4:H5")
        sheet.parent.create_sheet("Prices", 0).append(["steel", 2])

    assert read(workbook(["Job 17"], [], HEADINGS, *ROWS, change=change)) == expected()


def test_empty_cells_take_the_defaults_and_a_gauge_follows_the_metal():
    rows = "name,first,second,material,height\nA,round:300,round:200,,\nB,round:300,round:200,aluminium,100"
    report = job(saved(rows), height=250, thickness="16ga", effort=0.01).report()
    assert [sheet["material"]["thickness"] for sheet in report["sheets"]] == pytest.approx(
        [0.0598 * 25.4, 0.0508 * 25.4]
    )
    assert report["pieces"][0]["area"] == pytest.approx(
        develop("round:300", "round:200", height=250, thickness="16ga").area
    )


def test_a_title_may_state_inches():
    wanted = areas("A", 1, develop("round:12", "round:8", height=10, units="in"))
    assert read(saved("All sizes in inches\nname,first,second,height\nA,round:12,round:8,10")) == wanted


def test_files_are_found_beside_the_list_and_never_written_over(tmp_path):
    (tmp_path / "sub").mkdir()
    saved("0,0\n300,0\n300,200\n0,200\n", "sub/box.csv")
    nest = job(saved("name,first,second,height\nA,box.csv,round:150,200", "sub/job.csv"), effort=0.01)
    assert nest.report()["area"] == pytest.approx(develop("rect:300x200", "round:150", height=200).area)
    for name in ("sub/box.csv", "sub/job.csv"):
        with pytest.raises(SheetDevError, match="would be lost"):
            nest.save(name)


FAULTY = """name,quantity,fitting,first,second,height,thickness,radius
Good,1,,round:300,round:200,200,1,
Two faults,many,,round:300,round:200,tall,1,
Shape,1,,round:300,rund:200,200,1,

Tight,1,elbow,round:300,,,1,100
Kind,1,elbo,round:300,,,1,
Half,1,,round:300,,200,1,
Comma,1,,round:300,round:200,200,1,2,5
Thick,1,,round:300,round:20,200,50,
"""


def test_every_faulty_row_is_reported_at_once_and_nothing_is_written(tmp_path, capsys):
    assert main(["job", saved(FAULTY), "-o", "n.dxf", "--dimension", "outside"]) == 2
    heading, *lines = capsys.readouterr().err.strip().split("\n")[-9:]
    assert "7 faulty rows" in heading
    places = [(line.split()[1], line.partition("column ")[2].partition(":")[0]) for line in lines]
    columns = ["quantity", "height", "second", "radius", "fitting", "second", "9", "thickness"]
    assert places == list(zip(["3", "3", "4", "6", "7", "8", "9", "10"], columns, strict=True))
    assert [path.name for path in tmp_path.iterdir()] == ["job.csv"]
    assert main(["job", "job.csv", "-o", "n.dxf", "--dimension", "outside", "--skip-bad-rows", "--effort", "0.01"]) == 0
    assert (capsys.readouterr().err.count("Left out: Row"), (tmp_path / "n.dxf").exists()) == (8, True)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: saved(CLEAN.replace("thickness", "thikness")), "no column named 'thikness'. Did you mean thickness"),
        (lambda: saved(CLEAN.replace("offset", "Height")), "two columns for height"),
        (lambda: saved("a,b\n1,2"), "no row of headings"),
        (lambda: saved(",".join(HEADINGS)), "no parts"),
        (lambda: saved(CLEAN.replace("200.5", "")), "column height: The height is missing"),
        (lambda: saved(GERMAN.replace("200,5", "1.200")), "column height: .* may mark thousands"),
        (lambda: saved(CLEAN.replace("2,2,", "2,1.000,")), "column quantity"),
        (lambda: "none.csv", "not a file"),
        (lambda: saved(GERMAN.replace("offset", "seam allowance").replace('"60;0"', "12,5")), "one number or two"),
        (lambda: saved(CLEAN.replace("2,2,", "2,5001,")), "over 5,000 blanks"),
        (lambda: saved(CLEAN.replace("Bend,1", "Bend,1300")), "over 5,000 blanks"),
        (lambda: saved(CLEAN + "\nx" * 6000), "over 5,000 rows"),
        (lambda: saved(b"PK\x03\x04 cut short", "job.xlsx"), "damaged"),
        (lambda: saved(b"\xd0\xcf\x11\xe0", "job.xls"), "Save it as CSV or XLSX"),
        (
            lambda: workbook(HEADINGS, [*ROWS[0][:5], "=100*2"]),
            "Row 2 .*column height: The formula has no stored value",
        ),
        (lambda: workbook(HEADINGS, [*ROWS[0][:7], datetime.date(2026, 1, 16)]), "column thickness: .* a date"),
        (lambda: workbook(HEADINGS, change=lambda sheet: sheet.parent.copy_worksheet(sheet)), "each of the worksheets"),
        (lambda: [{"first": "round:9", "second": "round:5", "hight": 4}], "Did you mean height"),
        (lambda: ["round:9"], "list of dictionaries"),
    ],
)
def test_refusals(make, words):
    with pytest.raises(SheetDevError, match=words):
        job(make())


def test_a_formula_s_stored_value_is_taken_and_a_workbook_s_unpacked_size_is_limited():
    with zipfile.ZipFile(workbook(HEADINGS, [*ROWS[0][:5], "=401/2", *ROWS[0][6:]], ROWS[1])) as old:
        members = {
            name: old.read(name).replace(b"</f><v></v>", b"</f><v>200.5</v>").replace(b"</f><v />", b"</f><v>200.5</v>")
            for name in old.namelist()
        }
    for name, more in (("stored.xlsx", b""), ("big.xlsx", bytes(51_000_000))):
        with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as new:
            for member, content in (members | {"more.bin": more}).items():
                new.writestr(member, content)
    assert read("stored.xlsx") == expected()
    with pytest.raises(SheetDevError, match="unpacks to over 50 MB"):
        job("big.xlsx")


def test_the_template_runs_and_replaces_nothing(capsys, tmp_path):
    assert [main(["job", "--template"]) for _ in range(2)] == [0, 2]
    (tmp_path / "n-7.svg").write_text("")
    assert main(["job", "job.csv", "--effort", "0.01", "-o", "n.svg"]) == 0
    printed = capsys.readouterr()
    assert ("18 blanks" in printed.out, "also has n-7.svg" in printed.err) == (True, True)


def test_the_manual_has_every_column_of_a_job_s_own():
    manual = "".join((ROOT / "docs" / page).read_text() for page in ("jobs.md", "options.md", "fittings.md"))
    assert [
        c for c in COLUMNS if f"`{c}`" not in manual and f"--{c.replace('_', '-').removesuffix('s')}" not in manual
    ] == []


PIPE = {"name": "A", "quantity": 1, "first": "round:300", "second": "round:300", "height": 250, "thickness": 1}


def formatted_pipe(column, value, number_format):
    """Save a workbook of one pipe, with this value and format in one of its cells."""
    cells = PIPE | {column: value}

    def change(sheet):
        sheet.cell(2, list(cells).index(column) + 1).number_format = number_format

    return workbook(list(cells), list(cells.values()), change=change)


def repacked(path, change):
    with zipfile.ZipFile(path) as old:
        members = {name: change(old.read(name)) for name in old.namelist()}
    with zipfile.ZipFile(path, "w") as new:
        for member, content in members.items():
            new.writestr(member, content)
    return path


def archive(name, member):
    with zipfile.ZipFile(name, "w") as new:
        new.writestr(member, "")
    return name


def test_a_workbook_is_read_as_its_cells_show():
    wanted = areas("D-007", 1, develop("round:600", "round:400", height=250, thickness=0.0598 * 25.4))
    assert read(FIXTURES / "cases/number_formats.xlsx") == wanted


@pytest.mark.parametrize(
    ("column", "value", "number_format", "typed", "warning"),
    [
        ("name", 3.1, "0.00", "3.10", ""),
        ("first", 250, '"round:"0', "round:250", ""),
        ("first", 250, '"Ø"0', "round:250", ""),
        ("first", 12.5, '"Ø"0" in"', "round:13in", "holds 12.5, and was read as it shows: 'Ø13 in'."),
        ("height", 12.375, '# ?/?\\"', "12.375in", ""),
        ("height", "25", '@" cm"', 250, ""),
        ("height", 1250, "#,##0.00", 1250, ""),
        ("height", 1250, '0.00," m"', 1250, ""),
        ("height", 1000 / 3, '0" mm"', 1000 / 3, ""),
        ("height", 3, '0"00"', 300, ""),
        ("quantity", 2, '0" pcs"', 2, ""),
        ("quantity", 2, '0" mm"', 2, ""),
        ("k_factor", 0.44, "0%", 0.44, ""),
        ("match_marks", 1, '"on";;"off"', True, ""),
        ("thickness", 20, '"SWG "0', "20swg", ""),
        ("thickness", 1.5, "0", 1.5, "shows '2', and was read as 1.5."),
        ("thickness", 1.5, ";;;", 1.5, "shows '', and was read as 1.5."),
        ("thickness", 1.5, '"t="0.0', 1.5, "shows 't=1.5', and was read as 1.5."),
    ],
)
def test_a_formatted_cell_is_as_if_typed(column, value, number_format, typed, warning):
    found = job(formatted_pipe(column, value, number_format), effort=0.01)
    wanted = job([PIPE | {column: typed}], effort=0.01).report()
    assert found.report()["area"] == pytest.approx(wanted["area"], rel=1e-9)
    assert found.report()["parts"][0]["name"] == wanted["parts"][0]["name"]
    doubts = [each for each in found.warnings if each.startswith("Row")]
    assert doubts == ([f"Row 2 ('A'), column {column}: the cell {warning}"] if warning else [])


@pytest.mark.parametrize(
    ("value", "number_format", "shown"), [(2.5, "0%", "250%"), (250000, "0,", "250"), (206, "0\\'00\\\"", "2\\\\'06")]
)
def test_a_size_with_two_readings_is_refused(value, number_format, shown):
    with pytest.raises(SheetDevError, match=f"column height: The cell holds {value}, but its .* shows '{shown}"):
        job(formatted_pipe("height", value, number_format))


def test_a_strict_open_xml_workbook_is_the_same_job():
    def make_strict(content):
        for kind in (b"spreadsheetml", b"officeDocument", b"drawingml"):
            content = content.replace(b"schemas.openxmlformats.org/%s/2006" % kind, b"purl.oclc.org/ooxml/" + kind)
        return content.replace(b"<workbook ", b'<workbook conformance="strict" ')

    assert read(repacked(workbook(HEADINGS, *ROWS), make_strict)) == expected()


def hide_the_list(sheet):
    sheet.parent.active = sheet.parent.create_sheet("Cover")
    sheet.sheet_state = "hidden"


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: archive("job.ods", "content.xml"), "is an OpenDocument file, .* Save it as XLSX or CSV"),
        (lambda: archive("job.xlsb", "xl/workbook.bin"), "is a binary Excel workbook"),
        (lambda: saved('<?xml version="1.0"?>\n<Workbook/>', "job.xls"), "holds a web page or XML"),
        (lambda: workbook(HEADINGS, *ROWS, change=hide_the_list), "hidden ones are not read: 'Sheet'"),
        (
            lambda: workbook(
                ["price", *HEADINGS], change=lambda sheet: sheet.column_dimensions.group("A", hidden=True)
            ),
            "no column named 'price'.* That column is hidden",
        ),
    ],
)
def test_a_workbook_is_refused_for_the_true_reason(make, words):
    with pytest.raises(SheetDevError, match=words):
        job(make())


def test_hidden_rows_and_columns_are_read_and_named():
    def hide(sheet):
        sheet.column_dimensions.group("G", "K", hidden=True)
        sheet.row_dimensions[3].hidden = sheet.row_dimensions[9].hidden = True

    path = workbook(HEADINGS, *ROWS, change=hide)
    assert read(path) == expected()
    rows, columns = job(path, effort=0.01).warnings[:2]
    assert ("filtered rows: 3." in rows, "hidden columns: offset, thickness." in columns) == (True, True)


def test_a_line_break_that_excel_has_escaped_is_a_line_break():
    cells = PIPE | {"name": "Hood_x000D_\nleft_x000D_", "height": "250_x000D_"}
    assert read(workbook(list(cells), list(cells.values())))[0][0] == "Hood\nleft"


def test_names_in_shift_jis_are_read():
    nest = job(saved("name,first,second,height\nダクト,round:300,round:200,２５０".encode("cp932")), effort=0.01)
    assert (nest.report()["parts"][0]["name"], "read as Japanese" in nest.warnings[0]) == ("ダクト", True)


def gauge_questions(made):
    return [warning.partition("Did you mean ")[2][:4] for warning in made.warnings if "Did you mean" in warning]


def test_a_thickness_that_may_be_a_gauge_is_questioned():
    assert gauge_questions(job(FIXTURES / "cases/bare_gauge.csv", effort=0.01)) == ["22ga", "16ga"]
    assert gauge_questions(develop("round:600", "round:500", height=600, thickness="18")) == ["18ga"]
    assert gauge_questions(fitting("elbow", "round:600", thickness=10, material="galvanized")) == ["10ga"]
    bare = {"first": "round:600", "second": "round:500", "height": 600}
    assert gauge_questions(job([bare, bare], thickness="20", effort=0.01)) == ["20ga"]
    with pytest.raises(SheetDevError, match="Did you mean 24ga"):
        job([bare | {"first": "round:12", "second": "round:10", "thickness": 24}], units="in", dimension="outside")


@pytest.mark.parametrize(("heading", "cell"), [("thickness", "22mm"), ("thickness (mm)", "22"), ("thickness", "10")])
def test_plate_is_not_questioned(heading, cell):
    nest = job(saved(f"first,second,height,{heading}\nround:600,round:500,600,{cell}"), effort=0.01)
    assert gauge_questions(nest) == []


@pytest.mark.parametrize(("column", "value"), [("thickness", 1), ("material", "galvanized")])
def test_an_empty_cell_among_filled_ones_is_named_unless_the_job_has_a_default(column, value):
    rows = [PIPE | {column: value}, PIPE | {"name": "B", column: ""}]
    (warning,) = job(rows, effort=0.01).warnings
    assert warning.startswith(f"Row 2 ('B') has no {column}")
    assert job(rows, effort=0.01, **{column: value}).warnings == job(rows[1:], effort=0.01).warnings == ()


@pytest.mark.parametrize("name", ["Rock’n’Roll", "“T”x", "A–B–C"])
def test_western_quotes_and_dashes_are_not_read_as_japanese(name):
    nest = job(saved(f"name,first,second,height\n{name},round:300,round:200,250".encode("cp1252")), effort=0.01)
    assert nest.report()["parts"][0]["name"] == name
