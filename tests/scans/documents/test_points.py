import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gyrescan.scans.analyses.schema import result_names
from gyrescan.scans.documents.points import read_points
from gyrescan.scans.errors import InputError
from gyrescan.scans.formats.tables import lines
from gyrescan.scans.models import DEFAULT

NAMES = ("gamma_x", "u", "coupling", "T_x")
RESULTS = result_names(DEFAULT)
POINTS = [{"gamma_x": 3.0, "u": -0.5, "T_x": 1234.5}, {"gamma_x": 0.125, "u": 0.001, "T_x": 2.0}]
CLEAN = "gamma_x,u,T_x\n3,-0.5,1234.5\n0.125,1e-3,2\n"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "points.csv").write_bytes(text.encode(encoding))
        return read_points(tmp_path / "points.csv", NAMES, RESULTS)

    return read


FORMS = {
    "clean": CLEAN,
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "aligned": CLEAN.replace(",", "   "),
    "spaces": CLEAN.replace(",", " , "),
    "decimal commas": EUROPEAN,
    "decimal commas and tabs": EUROPEAN.replace(";", "\t"),
    "decimal commas and spaces": EUROPEAN.replace(";", " "),
    "quoted decimal commas": 'gamma_x,u,T_x\n3,"-0,5","1234,5"\n"0,125","0,001",2\n',
    "all quoted": '"' + CLEAN.replace(",", '","').replace("\n", '"\n"')[:-1],
    "thousands": EUROPEAN.replace("1234", "1.234"),
    "thousands with spaces": EUROPEAN.replace("1234", "1\xa0234"),
    "declared separator": "sep=;\n" + EUROPEAN,
    "title": "Points for run 7, March\n\n" + CLEAN,
    "padded title": "Points;;\n;;\n" + EUROPEAN + ";;\n",
    "details": "Exported,2024-01-02\nRows,2\n" + CLEAN,
    "units": CLEAN.replace("T_x\n", "T_x\n1/s,1/s,K\n"),
    "no units": CLEAN.replace("T_x\n", "T_x\n-,-,-\n"),
    "remarks": CLEAN.replace("\n", ",checked\n"),
    "empty rows": CLEAN.replace("\n", "\n \n\n"),
    "comments": "# made by hand\n" + CLEAN + "# end",
    "commented header": "# " + CLEAN,
    "header spelling": CLEAN.replace("gamma_x,u,T_x", " Gamma X ,U,tx"),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "minus sign": CLEAN.replace("-0.5", "−0.5"),
    "Fortran": CLEAN.replace("1e-3", "1.0D-03"),
    "pandas index": pd.DataFrame(POINTS).to_csv(),
    "export": pd.DataFrame(POINTS).assign(scan="a1", status="ok", tau_max=None).to_csv(index=False),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_points(read, form):
    assert read(FORMS[form]) == POINTS


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
def test_encodings(read, encoding):
    assert read("Températures\r\n" + EUROPEAN, encoding) == POINTS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("gamma_x", "gama_x"), "column 1: .*did you mean 'gamma_x'"),
        (CLEAN.replace("T_x", "U"), r"column 3 \(U\) repeats u"),
        (CLEAN.replace("3,", "about 3,", 1), r"row 2, column 1 \(gamma_x\): 'about 3'"),
        (CLEAN.replace("3,", "#DIV/0!,", 1), "row 2, column 1"),
        (CLEAN.replace("3,", "10²,", 1), "row 2, column 1"),
        ("Title\n\n" + CLEAN.replace("1e-3", ""), r"row 5, column 2 \(u\): .* missing"),
        (CLEAN.replace("1e-3", "1e999"), "row 3, column 2 .* infinite"),
        (CLEAN.replace(",2\n", "\n"), "row 3, column 3 .* missing"),
        (CLEAN.replace("-0.5", "-0,5"), "row 2 has 4 cells"),
        (CLEAN.replace("1234.5", '"1,234"'), "row 2, column 3 .* ambiguous; write 1234 or 1,2340"),
        (EUROPEAN.replace("1234,5", "1.234"), "row 2, column 3 .* ambiguous"),
        ("u\tT_x\n1\t1,234\n", "row 2, column 2 .* ambiguous"),
        (CLEAN + "Total,1,2\n", "row 4, column 1 .* summary"),
        (CLEAN.partition("\n")[2], "no header"),
        ("gamma_x,u,T_x\n", "no rows"),
        ("", "no rows"),
        ("\x00\x01\x02\x03\x04", "not read"),
        ("PAR1 cut short", "cannot be read as Parquet"),
        ("PK\x03\x04 cut short", "cannot be read as an xlsx"),
    ],
)
def test_mistakes_are_located(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_rows_keep_their_numbers_across_blocks(read, monkeypatch):
    monkeypatch.setattr(lines, "_PIECE", 64)
    text = "u,T_x\n" + "".join(f"{n},0.5\n\n" for n in range(100))
    assert [point["u"] for point in read(text)] == list(range(100))
    with pytest.raises(InputError, match="row 202, column 2"):
        read(text + "1,x\n")


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1), st.booleans())
def test_every_digit_is_kept(tmp_path_factory, values, european):
    text = "u,T_x\n" + "".join(f"{value!r},0.5\n" for value in values)
    path = tmp_path_factory.getbasetemp() / "digits.csv"
    path.write_text(text.replace(",", ";").replace(".", ",") if european else text)
    assert [point["u"] for point in read_points(path, NAMES, RESULTS)] == values


def test_parquet(tmp_path):
    pd.DataFrame(POINTS, index=[7, 2]).assign(status=1).to_parquet(tmp_path / "points.parquet")
    assert read_points(tmp_path / "points.parquet", NAMES, RESULTS) == POINTS


def test_workbook(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "points.xlsx"
    book.active.append(["Notes on run", 7])
    sheet = book.create_sheet("Points")
    for row in [["Title"], [], ["GAMMA_X ", "u", "T_x"], [3, "-0,5", 1234.5], [], [0.125, 1e-3, 2]]:
        sheet.append([None, *row])
    book.save(path)
    assert read_points(path, NAMES, RESULTS) == POINTS

    book.copy_worksheet(sheet)
    book.save(path)
    with pytest.raises(InputError, match="each hold a table"):
        read_points(path, NAMES, RESULTS)

    del book["Points Copy"]
    sheet["C6"] = True
    book.save(path)
    with pytest.raises(InputError, match="sheet 'Points': row 6, column 3"):
        read_points(path, NAMES, RESULTS)


@pytest.mark.parametrize(
    "labels", [("#1", "#2"), ("a", "#2"), ("# 1", "b"), ("%a", "!b"), ("run #1", "#2 again")]
)
@pytest.mark.parametrize("separator", ",;\t")
def test_a_label_may_start_like_a_comment(read, labels, separator):
    rows = zip(("label", *labels), CLEAN.splitlines(), strict=True)
    assert (
        read("".join(f"{label},{row}\n" for label, row in rows).replace(",", separator)) == POINTS
    )


def test_a_row_that_is_left_out_is_said(read, caplog):
    assert read(CLEAN + "#1,2,3\n# checked twice\nMade by hand\n") == POINTS
    assert "comment mark begins: row 4." in caplog.text
    assert "footer of 1 row, from row 6" in caplog.text
    assert read(CLEAN.replace("T_x\n", "T_x\nopen,open,open\n")) == POINTS
    assert "row below the header, with 'open'" in caplog.text
    with pytest.raises(InputError, match="'3 Hz', below the header, is not a number"):
        read(CLEAN.replace("T_x\n", "T_x\n3 Hz,1 Hz,300 K\n"))


def test_no_row_hides_behind_a_header_or_a_quote(read):
    header, first, second = CLEAN.splitlines()
    assert read("\n".join([header, first, header, second])) == POINTS
    assert read(f'{header},note\n{first},"two\nlines"\n{second},a 5" pipe\n') == POINTS
    assert read(f'{header},note\n{first},5" pipe\n{second},6" pipe\n') == POINTS
    assert read(f'"gamma_x" "u" "T_x"\n"4" {first}\n"9" {second}\n'.replace(",", " ")) == POINTS


@pytest.mark.parametrize("row", [2, 3, 4])
def test_formulas_without_saved_values_are_refused(tmp_path, row):
    book = openpyxl.Workbook()
    for number, cells in enumerate([["u", "T_x"], [1, 2], [3, 4], [5, 6]], 1):
        book.active.append(["=1+1", "=2*2"] if number == row else cells)
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match=f"row {row}, column 1 .* formula has no saved value"):
        read_points(tmp_path / "a.xlsx", NAMES, RESULTS)


@pytest.mark.parametrize(
    ("header", "names", "meant"),
    [
        ("K,k", ("k", "K"), ("K", "k")),
        ("γ,gamma", ("gamma", "γ"), ("γ", "gamma")),
        ("Γ,γ", ("gamma", "Gamma"), ("Gamma", "gamma")),
        ("lambda,SIGMA", ("λ", "σ"), ("λ", "σ")),
        ("t x,T x", ("T_x", "t_x"), ("t_x", "T_x")),
        ("Spring,Spring\nm,K", ("m", "K"), ("m", "K")),
    ],
)
def test_the_closest_spelling_of_a_name_wins(tmp_path, header, names, meant):
    (tmp_path / "a.csv").write_text(f"{header}\n1,2\n3,4\n", "utf-8")
    assert read_points(tmp_path / "a.csv", names, ())[0] == {meant[0]: 1, meant[1]: 2}


def test_a_header_that_fits_two_names_is_refused(tmp_path):
    (tmp_path / "a.csv").write_text("TX,u\n1,2\n")
    with pytest.raises(InputError, match=r"column 1 \(TX\) could be T_x or t_x"):
        read_points(tmp_path / "a.csv", ("T_x", "t_x", "u"), ())
