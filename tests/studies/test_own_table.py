import numpy as np
import pytest
from foreign_files import rows, saved

from crosscheck import InputError
from crosscheck.studies import converge_table

H = np.array([0.5, 2, 1, 0.25])
COLUMNS = {"h": H, "n": 1600 / H**2, "B": 3 + 0.01 * H**2, "level": np.array([3, 1, 2, 4])}


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("B1,size", "B h"),
        ("B1,h [mm]", "B h"),
        ("B1,mesh_size", "B h"),
        ("B1,Element size (mm)", "B h"),
        ("B1,N", "B n"),
        ("B1,DOFs", "B n"),
        ("cells,B1,h", "n B h"),
        ("level,n_dofs,B1", "level n B"),
        ("step,B1", "h B"),
    ],
)
def test_the_size_is_the_column_that_says_so(tmp_path, header, columns):
    text = f"{header}\n" + rows(*(COLUMNS[key] for key in columns.split()))
    (quantity,) = converge_table(saved(tmp_path, text))["convergence"]["quantities"]
    assert quantity["quantity"] == "B1"
    assert quantity["observed_order"] == pytest.approx(2, abs=1e-6)
    assert quantity["extrapolated"] == pytest.approx(3, abs=1e-9)


def test_a_field_strength_is_no_size(tmp_path):
    found = converge_table(saved(tmp_path, "H [A/m],size\n" + rows(COLUMNS["B"], H)))["convergence"]
    assert [quantity["quantity"] for quantity in found["quantities"]] == ["H [A/m]"]


def test_sizes_alone_are_refused(tmp_path):
    with pytest.raises(InputError, match="no quantity beside its sizes"):
        converge_table(saved(tmp_path, "h,cells\n" + rows(H, COLUMNS["n"])))


def levels(folder, values, last_row="", header="size,B1 [T]"):
    lines = "".join(f"{size},{value:.10f}\n" for size, value in zip(H, values, strict=True))
    return saved(folder, f"{header}\n{lines}{last_row}", "levels.csv")


@pytest.mark.parametrize(
    ("last_row", "options"),
    [("", "--exact 3"), ("", "--exact B1=3"), ("0,3\n", ""), ("Exact,3\n", ""), ("0,7\n", "--exact 3")],
)
def test_exact_values_give_true_errors(cli, tmp_path, last_row, options):
    outcome = cli("converge", levels(tmp_path, COLUMNS["B"], last_row), *options.split(), "--json")
    found = outcome.json["convergence"]
    assert found["quantities"][0]["errors"] == pytest.approx(0.01 / 3 * np.array([2, 1, 0.5, 0.25]) ** 2)
    assert (outcome.status, outcome.json["verdict"], found["verdict"]) == (0, "unchecked", "pass")
    assert 5e-5 < 0.01 / 3 * found["sufficient_size"] ** 2 < 1e-4


@pytest.mark.parametrize(
    ("values", "options", "verdict", "regime"),
    [
        (3 + 0.01 * H**2, "--exact 3 --tolerance 3units --expected-order 2", "pass", "asymptotic"),
        (3 + 0.01 * H**2, "--exact 3 --tolerance 3units --expected-order 4", "fail", "wrong-order"),
        (3 + 0.01 * H**2, "--exact 2.99", "fail", "wrong-answer"),
        (3 + 0.01 * H**2, "--exact 3.000625", "unchecked", "floor"),  # the finest value, on its way to 3
        (3.00003 + 1e-6 * H**2, "--exact 3 --expected-order 2", "pass", "floor"),
        (1e-3 * H**2, "--exact 0", "pass", "asymptotic"),
    ],
)
def test_a_table_is_judged_as_files_are(cli, tmp_path, values, options, verdict, regime):
    outcome = cli("converge", levels(tmp_path, values), *options.split(), "--json")
    assert (outcome.json["verdict"], outcome.json["convergence"]["regime"]) == (verdict, regime)
    assert outcome.status == (verdict == "fail")


def test_a_column_with_no_exact_value_leaves_the_table_unchecked(tmp_path):
    path = saved(tmp_path, "size,B1,B3\n" + rows(H, 3 + 1.2345e-4 * H**2, 1 + H) + "exact,3,\n")
    study = converge_table(path)
    assert study.verdict == "unchecked"
    assert "no exact value for B3" in study["convergence"]["text"]
    with pytest.raises(InputError, match="could be for any of B1, B3"):
        converge_table(path, {None: 3})


def test_too_few_digits_prove_nothing(tmp_path):
    assert converge_table(saved(tmp_path, "size,B1\n4,3.02\n2,3.00\n1,3.00\n"), {"B1": 3}).verdict == "unchecked"


@pytest.mark.parametrize(
    ("last_row", "options", "message"),
    [
        ("", "--exact B2=3", "does not name one column"),
        ("", "--exact B1=three", "has no number"),
        ("", "--exact inf", "is not finite"),
        ("", "--exact 3 --exact 4", "the second value"),
        ("", "--exact 3 --tolerance 0", "out of range"),
        ("", "--expected-order 2", "has no exact value"),
        ("0,3\nexact,3\n", "", "both give the exact values"),
    ],
)
def test_bad_exact_values_are_refused(cli, tmp_path, last_row, options, message):
    outcome = cli("converge", levels(tmp_path, COLUMNS["B"], last_row), *options.split())
    assert message in outcome.refusal


@pytest.mark.parametrize(
    "errors",
    [
        [8.0e-3, 4.0e-3, 2.8e-3],  # 2e-3 h, with the finest 40 % further off
        [1.8e-2, 4.0e-3, 1.0e-3],  # 1e-3 h^2 would end at 0, but the coarsest level does not bear it out
    ],
)
def test_one_scattered_value_decides_nothing(tmp_path, errors):
    path = saved(tmp_path, "size,B1\n" + "".join(f"{h},{1 + e:.10f}\n" for h, e in zip([4, 2, 1], errors, strict=True)))
    assert converge_table(path, {None: 1})["convergence"]["verdict"] == "unchecked"


@pytest.mark.parametrize(("limit", "order"), [(1.5e-4, 0.3), (3e-4, 0.1), (1.1e-4, 0.5)])
def test_a_slow_drift_out_of_the_tolerance_is_no_floor(tmp_path, limit, order):
    sizes = 0.5 ** np.arange(5)
    table = saved(tmp_path, "size,B1\n" + rows(sizes, 1 + limit * (1 - sizes**order)))
    found = converge_table(table, exact={"B1": 1.0})["convergence"]
    assert found["verdict"] == "unchecked"
    assert f"grows as the size falls. These levels cannot rule out a lasting error of {limit:.1e}" in found["text"]


@pytest.mark.parametrize("errors", [(7.5, 6.5, 4.5, 0.5), (9, 7, 5, 3, 1, -1)])
def test_steps_that_do_not_shrink_only_pass_through_the_exact_value(tmp_path, errors):
    sizes = 0.5 ** np.arange(len(errors))
    table = saved(tmp_path, "size,B1\n" + rows(sizes, 1 + 1e-5 * np.array(errors)))
    assert converge_table(table, exact={"B1": 1.0})["convergence"]["verdict"] == "unchecked"


def test_a_users_own_table(cli, tmp_path):
    (tmp_path / "mine.csv").write_text("cells;B1 [T]\n4500;5,8630\n8000;5,9720\n18000;6,0630\n")
    outcome = cli("converge", "mine.csv", "--json")
    assert (outcome.status, outcome.json["verdict"]) == (0, "unchecked")
    assert outcome.json["convergence"]["observed_order"] == pytest.approx(1.533969)
    assert "6.168495" in cli("converge", "mine.csv").out


def test_a_level_that_is_exact_by_luck_gives_no_order(tmp_path):
    text = "size,B1\n" + rows(np.array([4, 2, 1, 0.5, 0.25]), np.array([1.12, 1.02, 1, 0.9975, 0.998125]), digits=12)
    (quantity,) = converge_table(saved(tmp_path, text), {None: 1})["convergence"]["quantities"]
    assert (quantity["observed_order"], quantity["regime"]) == (None, "pre-asymptotic")
