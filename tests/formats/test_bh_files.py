import numpy as np
import openpyxl
import pytest

import crosscheck
from crosscheck import InputError

B, H = np.array([0.5, 1.25, 1.6, 2.05]), np.array([100, 450, 3000.5, 42000])
OERSTED = 1000 / (4 * np.pi)


def rows(*columns, separator=",", decimal="."):
    return "".join(
        separator.join(f"{value:.12g}".replace(".", decimal) for value in row) + "\n"
        for row in zip(*columns, strict=True)
    )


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
        ("Our steel, lot 7 of 2024\n\nh [kA/m];b [mT]\n\n" + rows(H / 1e3, B * 1e3, separator=";", decimal=","), {}),
        ("# measured\n#  H (Oe)   B (G)\n" + rows(H / OERSTED, B * 1e4, separator=" "), {}),
        ("B\tH\n(kG)\t(A/cm)\n" + rows(B * 10, H / 100, separator="\t") + "End of table\n", {}),
        ("No,Flux density / T,Field strength in A/m,mu_r\n" + rows(range(4), B, H, B / H), {}),
        ("B in gauss, H in oersted\nB H\n" + rows(B * 1e4, H / OERSTED, separator=" "), {}),
        ('"B (T)","H (A/m)"\n"0,5","100"\n"1,25","450"\n"1,6","3.000,5"\n"2,05","42.000"\n', {}),
        (("B (T)\tH (A/m)\r\n" + rows(B, H, separator="\t").replace("\n", "\r\n")).encode("utf-16"), {}),
        (rows(B * 1e4, H / OERSTED), {"bh_columns": "B [G], H [Oe]"}),
        (LIBRARY, {"material": "our steel"}),
        (ROXIE, {"material": "OURS"}),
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


def test_a_stacking_factor_is_applied_and_said(tmp_path):
    b, _ = curve(tmp_path, ROXIE.replace("4 1.0", "4 0.98"), material="OURS")
    assert b[1:] == pytest.approx(0.98 * B + 0.02 * 4e-7 * np.pi * H)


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
