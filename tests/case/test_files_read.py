from support import STEEL_CSV, case, line

import crosscheck
from crosscheck.case import problem_of


def test_a_case_lists_its_own_file_its_curves_and_its_mesh(tmp_path):
    (tmp_path / "steel.csv").write_text(STEEL_CSV)
    layers = "".join(
        f'[[layer]]\nr_inner = {r}\nr_outer = {r + 1}\nbh = "{bh}"\n'
        for r, bh in ((2, "steel.csv"), (3, "soft-iron"), (4, "steel.csv"))
    )
    (tmp_path / "magnet.toml").write_text(layers + "[[line]]\nx = 1\ny = 0\ncurrent = 1\n")
    loaded = crosscheck.load(tmp_path / "magnet.toml").with_overrides({"fem.mesh": "magnet.msh"})
    assert problem_of(loaded).files == [tmp_path / name for name in ("magnet.toml", "steel.csv", "magnet.msh")]


def test_a_case_from_a_mapping_reads_nothing():
    assert problem_of(case(line=[line(1, 0)])).files == []
