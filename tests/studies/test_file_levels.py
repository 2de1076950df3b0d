"""Several files of one model: FEMM's real ones, and a closed form with an error of known order added."""

import gzip
import shutil
from xml.etree import ElementTree

import numpy as np
import pytest
from foreign_files import CASE, POINTS, field, multipoles, potential, rows, saved, table
from support import DATA

import crosscheck
from crosscheck import InputError, Study, grade_levels
from crosscheck.diagnosis import Findings
from crosscheck.formats import vtu_bytes

SIZES = [4, 2, 1]


@pytest.fixture(scope="module")
def femm(tmp_path_factory):
    """xfemm's quarter models of sector-dipole, which were asked for sizes of 4, 2 and 1 mm."""
    folder, files = tmp_path_factory.mktemp("femm"), []
    for size in SIZES:
        packed = DATA / f"femm/dipole-{size}mm.ans.gz"
        files.append(saved(folder, gzip.decompress(packed.read_bytes()), packed.stem))
    return files


@pytest.fixture
def sought(monkeypatch):
    """The files in which a cause was sought. None is found, which saves the time."""
    files = []

    def record(_reference, result, *_):
        files.append(result.fem["file"])
        return Findings()

    monkeypatch.setattr("crosscheck.compare._grade.fitted_causes", record)
    return files


def tables(folder, errors):
    """A file for each relative error of the whole field."""
    return [saved(folder, table(b=field() * (1 + error)), f"{index}.csv") for index, error in enumerate(errors)]


def series(folder, errors, sizes=SIZES, **options):
    return grade_levels(CASE, tables(folder, errors), sizes=sizes, **options)


def grid(folder, steps, error_at, coil_steps=None):
    """A on squares cut in two: one grid in the aperture, 24 mm wide, and one between the leads and the bore."""
    points, triangles = [], []
    for centre, half, count in ((0, 0.012, steps), (0.05j, 0.008, coil_steps or steps)):
        line = np.linspace(-half, half, count + 1)
        corner = (np.arange(count)[:, None] * (count + 1) + np.arange(count)).reshape(-1, 1) + sum(map(len, points))
        triangles += [corner + np.array([0, 1, count + 1]), corner + np.array([1, count + 2, count + 1])]
        points.append(centre + (line + 1j * line[:, None]).ravel())
    z, cells = np.concatenate(points), np.concatenate(triangles)
    values = np.array([potential(z), field(z).real, field(z).imag]) * (1 + error_at(z))
    return saved(folder, vtu_bytes(z, cells, values, np.zeros(len(cells), int)), f"{steps}.vtu")


def test_femm_converges_at_second_order_and_is_too_coarse(cli, femm, tmp_path):
    outcome = cli("compare", "sector-dipole", femm[1], femm[2], femm[0], "--json", "--junit", "j.xml")
    document = outcome.json
    found, cases = document["convergence"], document["cases"]
    assert (outcome.status, document["kind"], document["verdict"]) == (0, "compare", "unchecked")
    assert found["verdict"] == "pass"
    assert found["observed_order"] == pytest.approx(2, abs=0.3)
    assert found["sizes"] == pytest.approx(SIZES, rel=0.1)
    assert 0.1 < found["sufficient_size"] < 0.3  # 1.2e-3 in the iron needs 0.3 mm even at second order
    assert [case["fem"]["file"] for case in cases] == list(map(str, femm))
    assert [case["parameters"] for case in cases] == [{"level": 1}, {"level": 2}, {"level": 3}]
    assert not any(case["diagnoses"] or "cause" in case["message"] for case in cases)
    main = next(item for item in found["quantities"] if item["quantity"] == "B1")
    assert main["extrapolated"] == pytest.approx(main["exact"], rel=2e-5)
    suite = ElementTree.parse("j.xml").find("testsuite")
    assert (suite.get("tests"), suite.get("failures"), suite.get("skipped")) == ("4", "0", "3")
    assert Study.load(saved(tmp_path, outcome.out)).verdict == "unchecked"


def test_femm_with_another_yoke_converges_to_the_wrong_answer(femm, sought):
    study = grade_levels(crosscheck.load("sector-dipole", {"layer.0.mu_r": 500}), femm)
    assert (study.verdict, study.exit_status, study["convergence"]["regime"]) == ("fail", 1, "wrong-answer")
    assert [bool(result.diagnoses) for result in study.results] == [False, False, True]
    assert (study["convergence"]["cause"], study.results[-1].diagnoses[0].value, sought) == ("permeability", 1000, [])


def test_a_series_whose_finest_file_passes_is_a_pass(tmp_path):
    study = series(tmp_path, [8e-4, 2e-4, 5e-5], expected_order=2)
    assert [result.verdict for result in study.results] == ["fail", "fail", "pass"]
    assert (study.verdict, study.exit_status, study["convergence"]["sufficient_size"]) == ("pass", 0, None)
    assert study["convergence"]["observed_order"] == pytest.approx(2, abs=1e-3)


@pytest.mark.parametrize("order", [1, 2, 4])
@pytest.mark.usefixtures("sought")
def test_the_size_that_will_do_does(tmp_path, order):
    study = series(tmp_path, [1e-3 * size**order for size in SIZES])
    size = study["convergence"]["sufficient_size"]
    assert (study.verdict, study["convergence"]["verdict"]) == ("unchecked", "pass")
    verdicts = [crosscheck.grade(CASE, f).verdict for f in tables(tmp_path, 1e-3 * np.array([size, 2 * size]) ** order)]
    assert verdicts == ["pass", "fail"]


@pytest.mark.usefixtures("sought")
def test_one_row_that_tends_to_fail_is_not_hidden_by_the_rest_of_its_zone(tmp_path):
    lasting = np.zeros(len(POINTS))
    lasting[0] = 1.5e-4
    files = [table(b=field() + np.abs(field()).max() * (lasting + 6e-5 * size**2)) for size in SIZES]
    found = grade_levels(CASE, [saved(tmp_path, text, f"{i}.csv") for i, text in enumerate(files)], sizes=SIZES)
    assert found["convergence"]["verdict"] == "unchecked"
    assert "cannot rule out a lasting error" in found["convergence"]["text"]


@pytest.mark.parametrize(("errors", "verdict"), [([71, 80, 87], "unchecked"), ([21, 30, 37], "pass")])
def test_an_error_that_grows_towards_the_tolerance_does_not_pass(tmp_path, errors, verdict):
    """The first are those of a model with 1.1e-4 too little current, whose corners were not graded."""
    assert series(tmp_path, 1e-6 * np.array(errors), sizes=[11, 8, 5.6]).verdict == verdict


def test_a_wrong_answer_is_given_with_its_limit_and_its_cause(tmp_path):
    found = series(tmp_path, [1e-2 + 1e-4 * size**2 for size in SIZES])["convergence"]
    main = multipoles()[0].real
    assert (found["verdict"], found["cause"], found["sufficient_size"]) == ("fail", "scale", None)
    assert f"B1 tends to {1.01 * main:.6g} T, and the exact value is {main:.6g} T" in found["text"]


@pytest.mark.parametrize("mistake", [-3e-4, 3e-4])
@pytest.mark.parametrize("coarseness", [1.5e-4, 3e-4, 1e-2])
@pytest.mark.usefixtures("sought")
def test_a_small_mistake_never_passes(tmp_path, mistake, coarseness):
    """With -3e-4 and 3e-4 the finest file is exact, by luck."""
    study = series(tmp_path, [mistake + coarseness * size**2 for size in SIZES])
    assert study["convergence"]["verdict"] != "pass"
    assert not study.passed


@pytest.mark.parametrize("errors", [[4e-3, 1e-3, 9e-4], [5e-4, 4e-3, 1e-3], [2e-3, -1e-3, 5e-4], [1e-3, 2e-3, 4e-3]])
def test_an_unsettled_series_is_unchecked(tmp_path, errors):
    study = series(tmp_path, errors)
    assert (study.verdict, study["convergence"]["verdict"]) == ("unchecked", "unchecked")


@pytest.mark.parametrize(
    ("errors", "verdict"), [([4e-3, 1e-3], "unchecked"), ([1e-3, 9e-4], "unchecked"), ([-2.001, -2.0002], "fail")]
)
@pytest.mark.usefixtures("sought")
def test_two_files_show_only_a_gross_mistake(tmp_path, errors, verdict):
    assert series(tmp_path, errors, sizes=[2, 1])["convergence"]["verdict"] == verdict


def test_a_floor_under_the_tolerance_is_no_failure(tmp_path):
    sizes = [8, 4, 2, 1]
    study = series(tmp_path, [1e-5 + 1e-7 * size**4 for size in sizes], sizes, expected_order=4)
    assert (study.verdict, study["convergence"]["regime"]) == ("pass", "floor")


def test_a_lost_order_fails_on_four_levels(tmp_path):
    errors = [8e-5, 4e-5, 2e-5, 1e-5]
    assert series(tmp_path, errors, [8, 4, 2, 1], expected_order=2)["convergence"]["regime"] == "wrong-order"
    assert series(tmp_path, errors[1:], expected_order=2).verdict == "unchecked"


def test_one_spoilt_row_neither_fails_a_series_nor_passes(tmp_path):
    points = np.append(POINTS, 0.055 * np.exp(1j * np.linspace(1, 2, 30)))
    spoilt = 0.1 * (points == points[-1])
    files = [saved(tmp_path, table(points, field(points) * (1 + 1e-5 * h**2 + spoilt)), f"{h}.csv") for h in SIZES]
    found = grade_levels(CASE, files, sizes=SIZES)["convergence"]
    assert (found["verdict"], found["sufficient_size"]) == ("unchecked", None)
    assert grade_levels(CASE, files, sizes=SIZES, zones={"coil": "off"}).passed


def test_magnitudes_alone_cannot_pass(tmp_path):
    texts = {h: "x [m],y [m],|B| [T]\n" + rows(POINTS, np.abs(field()) * (1 + 1e-3 * h**2)) for h in SIZES}
    files = [saved(tmp_path, text, f"{h}.csv") for h, text in texts.items()]
    assert grade_levels(CASE, files, sizes=SIZES)["convergence"]["verdict"] == "unchecked"


@pytest.mark.parametrize(("mistake", "verdict"), [(0, "pass"), (5e-4, "fail")])
@pytest.mark.usefixtures("sought")
def test_tables_of_multipoles(tmp_path, mistake, verdict):
    texts = {h: "n,Bn [T],An [T]\n" + rows(np.arange(1, 7), multipoles() * (1 + mistake + 4e-5 * h**2)) for h in SIZES}
    files = [saved(tmp_path, text, f"{h}.csv") for h, text in texts.items()]
    assert grade_levels(CASE, files, sizes=SIZES).verdict == verdict


def test_sizes_come_from_the_meshes(tmp_path):
    files = [grid(tmp_path, steps, lambda z, steps=steps: 1e-3 / steps**2, steps * 2 // 3) for steps in (12, 3, 6)]
    side = np.sqrt(2 / np.sqrt(3))  # of the equilateral triangle that is half of a unit square
    assert grade_levels(CASE, files)["convergence"]["sizes"] == pytest.approx(side * 0.024 / np.r_[3, 6, 12], rel=1e-3)
    with pytest.raises(InputError, match="the first has the coarser mesh"):
        grade_levels(CASE, files, sizes=SIZES)


def test_a_zone_that_was_not_refined_is_not_taken_for_a_mistake(tmp_path):
    files = [grid(tmp_path, n, lambda z, n=n: np.where(abs(z) > 0.03, 5e-3, 1e-3 / n**2), 12) for n in (3, 6, 12)]
    found = grade_levels(CASE, files)["convergence"]
    assert found["verdict"] == "unchecked"
    assert "the mesh of the coil was hardly refined" in found["text"]


def test_a_baseline_guards_each_level(tmp_path):
    before = series(tmp_path, [8e-4, 2e-4, 5e-5])
    assert crosscheck.check_baseline(before, before).passed
    after = crosscheck.check_baseline(series(tmp_path, [3e-3, 2e-4, 5e-5]), before)
    assert after.exit_status == 1
    assert {item["case"].partition(" [")[2] for item in after["baseline"]["regressions"]} == {"level=1]"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("0.csv 1.csv", "0.csv holds no mesh"),
        ("0.csv 1.csv --sizes 4,2,1", "one size for each of the 2 files"),
        ("0.csv 1.csv --sizes 2,2", "about the same element size"),
        ("0.csv 1.csv --sizes 2,0", "--sizes 2,0 is out of range"),
        ("0.csv 1.csv --sizes 2mm,1mm", "not a list of numbers"),
        ("0.csv ./0.csv --sizes 2,1", "the same solution"),
        ("0.csv copy.csv --sizes 2,1", "the same solution"),
        ("0.csv gone.csv --sizes 2,1", "gone.csv"),
        ("0.csv --sizes 2", "is no series"),
        ("0.csv 1.csv --sizes 2,1 --expected-order nan", "--expected-order nan is out of range"),
    ],
)
def test_refusals(cli, tmp_path, arguments, message):
    shutil.copy(tables(tmp_path, [1e-3, 1e-4])[0], "copy.csv")
    outcome = cli("compare", "line-in-air", *arguments.split())
    assert message in outcome.refusal
