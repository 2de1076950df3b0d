import numpy as np
import openpyxl
import pytest
from foreign_files import rows
from support import MU0, READERS

import crosscheck
from crosscheck import InputError
from crosscheck.formats import read_curve

B, H = np.array([0.5, 1.25, 1.6, 2.05]), np.array([100, 450, 3000.5, 42000])
J = B - MU0 * H
OERSTED = 1000 / (4 * np.pi)


def femm(name, count, body, fill=1):
    return (
        f'<BeginBlock>\n<BlockName> = "{name}"\n<LamType> = 0\n<LamFill> = {fill}\n<BHPoints> = {count}\n'
        f"{body}<EndBlock>\n"
    )


LIBRARY = (
    femm("Air", 0, "")
    + femm("Our Steel", 4, "".join(f"\t{b}\t{h}\n" for b, h in zip(B, H, strict=True)))
    + femm("Other", 2, "0 0\n1 500\n")
)
ROXIE = f"OTHER\n2 1.0\n0 0\n1 500\nsome remark\n\nOURS\n4 1.0\n{rows(B, H, separator='  ')}measured at 4 K\n"


def curve(tmp_path, text, **keys):
    if text is not None:
        (tmp_path / "steel.dat").write_bytes(text if isinstance(text, bytes) else text.encode())
    data = crosscheck.load("saturating-tube").to_dict()
    data["layer"][0] |= {"bh": "steel.dat", **keys}
    return np.array(crosscheck.Case(data, folder=tmp_path).to_dict()["layer"][0]["bh_points"]).T


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("B (T),H (A/m)\n0,0\n" + rows(B, H), {}),
        (rows(B, H, separator="\t"), {}),
        (rows(H, B, separator="   "), {}),
        (rows(H[::-1], B[::-1]), {}),
        ("H_A_per_m,B_T\n-4e-13,0\n" + rows(H, B) + rows(H[-1:], B[-1:]), {}),
        (
            "Our steel, lot 7 of 2024\n\nh [kA/m];b [mT]\n\n" + rows(H / 1e3, B * 1e3, separator=";").replace(".", ","),
            {},
        ),
        ("# measured\n#  H (Oe)   B (G)\n" + rows(H / OERSTED, B * 1e4, separator=" "), {}),
        ("B\tH\n(kG)\t(A/cm)\n" + rows(B * 10, H / 100, separator="\t") + "End of table\n", {}),
        ("No,Flux density / T,Field strength in A/m,mu_r\n" + rows(range(4), B, H, B / H), {}),
        ("B in gauss, H in oersted\nB H\n" + rows(B * 1e4, H / OERSTED, separator=" "), {}),
        ('"B (T)","H (A/m)"\n"0,5","100"\n"1,25","450"\n"1,6","3.000,5"\n"2,05","42.000"\n', {}),
        (("B (T)\tH (A/m)\r\n" + rows(B, H, separator="\t").replace("\n", "\r\n")).encode("utf-16"), {}),
        (rows(B * 1e4, H / OERSTED), {"bh_columns": "B [G], H [Oe]"}),
        (LIBRARY, {"material": "our steel"}),
        (ROXIE, {"material": "OURS"}),
        (LIBRARY.replace("<LamType> = 0", "<H_c> = 0\n<LamType> = 1"), {"material": "Our Steel"}),
        (rows(H, J), {"bh_columns": "H [A/m], J [T]"}),
        (rows(H, J * 1e3), {"bh_columns": "H [A/m], μ0M [mT]"}),
        (rows(J / MU0 / 1e3, H), {"bh_columns": "M [kA/m], H [A/m]"}),
        ("H (A/m),mu0*M (T)\n" + rows(H, J), {}),
        ("H (A/m),M (T)\n" + rows(H, J), {}),
        ("H (A/m),Magnetization (A/m)\n" + rows(H, J / MU0), {}),
        ("H (Oe),Intrinsic induction (G)\n" + rows(H / OERSTED, J * 1e4), {}),
        ("H (Oe),4πM (kG)\n" + rows(H / OERSTED, J * 10), {}),
        ("H,J\n" + rows(H, J), {}),
        ("H (A/m),Polarisation J (T),B (T)\n" + rows(H, J, B), {}),
    ],
)
def test_every_layout_gives_the_same_curve(tmp_path, text, keys):
    assert curve(tmp_path, text, **keys) == pytest.approx(np.array([[0, *B], [0, *H]]))


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet()
    for row in (
        ["Our steel"],
        [],
        [None, "H (kA/m)", "B (T)"],
        *([None, h / 1e3, b] for b, h in zip(B, H, strict=True)),
    ):
        sheet.append(row)
    book.save(tmp_path / "steel.dat")
    assert curve(tmp_path, None) == pytest.approx(np.array([[0, *B], [0, *H]]))


def test_material_picks_a_sheet():
    sheet = openpyxl.load_workbook(READERS / "two_sheets.xlsx")["BH"]
    points = crosscheck.load(READERS / "two_sheets.toml").to_dict()["layer"][0]["bh_points"]
    assert np.array(points) == pytest.approx(np.array(list(sheet.values)[1:])[:, ::-1])


@pytest.mark.parametrize(
    ("material", "words"), [(None, r'material = "\.\.\.", one of: .*BH'), ("BHH", "Did you mean BH")]
)
def test_a_sheet_is_never_guessed(material, words):
    with pytest.raises(InputError, match=words):
        crosscheck.load(READERS / "two_sheets.toml", {"layer.0.material": material})


def test_a_coercivity_is_refused():
    with pytest.raises(InputError, match="hard is a permanent magnet, with <H_c> = 50000"):
        crosscheck.load(READERS / "magnet_as_steel.toml")


def test_a_stacking_factor_is_applied_and_said(tmp_path):
    b, _ = curve(tmp_path, ROXIE.replace("4 1.0", "4 0.98"), material="OURS")
    assert b[1:] == pytest.approx(0.98 * B + 0.02 * MU0 * H)
    _, _, notes = read_curve(tmp_path / "steel.dat", "OURS", None)
    assert notes == ("the stacking factor 0.98 of OURS is applied.",)


@pytest.mark.parametrize(("text", "row"), [(ROXIE.replace("4 1.0", "3 1.0"), 12), (femm("OURS", 3, rows(B, H)), 9)])
def test_a_row_beyond_the_count_is_said(tmp_path, text, row):
    (tmp_path / "library").write_text(text)
    b, _, notes = read_curve(tmp_path / "library", "OURS", None)
    assert b[1:] == pytest.approx(B[:3])
    assert f"row {row} was not used" in notes[0]


def test_a_guess_is_never_silent(tmp_path):
    (tmp_path / "plain.txt").write_text(rows(H, B))
    notes = crosscheck.reference(crosscheck.load("saturating-tube", {"layer.0.bh": str(tmp_path / "plain.txt")})).notes
    assert "B in T (column 2) and H in A/m" in notes[0]


@pytest.mark.parametrize(
    ("text", "keys", "words"),
    [
        ("B (T),H (A/m)\n" + rows([0.5, 1.3, 1.2, 2], H), {}, "goes backwards at row 4"),
        ("B (T),H (A/m)\n" + rows(B, [100, 450, 400, 900]), {}, "goes backwards at row 4"),
        ("B (T),H (A/m)\n0.3,0\n" + rows(B, H), {}, "goes backwards at row 2"),
        ("B (T),H (A/m)\n0.5,100\n1.2,oops\n1.6,3000\n2,9000\n", {}, "row 3 lacks a number"),
        ("B (T),H (A/m)\n0.5,1OO\n1.2,500\n1.6,3000\n2,9000\n", {}, "row 2 lacks a number"),
        ("B (T),H (A/m)\n0.5,100\n1.2,500\n1.6,3000\n2,\n", {}, "row 5 lacks a number"),
        (rows(B * 1e4, H / OERSTED), {}, "does not state its columns and units"),
        (rows(B, H / 1e3), {}, "does not state its columns and units"),
        ("B,H\n" + rows(B * 1e3, H), {}, "does not state its units"),
        ("B (T),H (furlong)\n" + rows(B, H), {}, 'the column "H (furlong)" has no unit of H'),
        ("B (A/m),H (T)\n" + rows(H, B), {}, "has no unit of B"),
        (rows(B, H, B), {}, "not clear which of the columns"),
        ("B (T);H (A/m)\n1;1,250\n2;42,000\n", {}, "may be decimal or group thousands"),
        (LIBRARY, {}, "one of: Our Steel, Other"),
        (LIBRARY, {"material": "Our Steal"}, "Did you mean Our Steel?"),
        (LIBRARY, {"material": "Air"}, "is linear"),
        ("B (T),H (A/m)\n0,-9e5\n0.6,-4.5e5\n1.2,0\n", {}, "permanent magnet"),
        ("B (T),H (A/m)\n0,50\n" + rows(B, H), {}, "permanent magnet"),
        ("0,-9e5\n0.6,-4.5e5\n0.9,-2e5\n1.2,0\n", {}, "permanent magnet"),
        (ROXIE.replace("measured at 4 K", "permanent magnet material"), {"material": "OURS"}, "permanent magnet"),
        (LIBRARY.replace("<LamType>", "<H_c> = 9e5\n<LamType>"), {"material": "Air"}, "permanent magnet"),
        (femm("Stack", 4, rows(B, H), 0.95).replace("<LamType> = 0", "<LamType> = 2"), {}, "anisotropic"),
        (femm("Wire", 4, rows(B, H)).replace("<LamType> = 0", "<LamType> = 3"), {}, "is a winding"),
        (femm("Steel", 4, rows(B, H), 95), {}, "<LamFill> = 95"),
        (femm("Steel", 5, rows(B, H)), {}, "ends within its 5 rows"),
        (LIBRARY + LIBRARY, {"material": "Other"}, "more than one Other"),
        ("B (T),H (A/m)\n" + rows(B, H) + "2.1,60,000\n", {}, "row 6"),
        ("0.2 40 1\n" + rows(B, H, separator=" "), {}, "row 1"),
        ("H (Oe),M (G)\n" + rows(H, J), {}, "may be M or 4πM"),
        ("H (A/m),M\n" + rows(H, J), {}, "may be M in A/m or μ0 M in T"),
        ("", {}, "holds no rows of numbers"),
        (b"\x00\x01\x02" + bytes(range(256)), {}, "not a text file"),
        (b"PK\x03\x04junk", {}, "cannot be read as a workbook"),
        (None, {}, "or a built-in steel: soft-iron"),
    ],
)
def test_a_bad_or_ambiguous_file_is_refused_with_its_reason(tmp_path, text, keys, words):
    with pytest.raises(InputError) as refusal:
        curve(tmp_path, text, **keys)
    assert words in str(refusal.value)
    assert 'layer.0.bh = "steel.dat"' in str(refusal.value)
