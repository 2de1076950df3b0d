import csv
import html
import json
import os
import re
import shutil
import subprocess
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
from foreign_files import CASE, field, saved, table
from support import ROOT

import crosscheck
from crosscheck.compare import _run

HOSTILE = (
    '=cmd|"/c calc"!A1 <script>alert(1)</script> [red]x[/] ![i](http://example.invalid/i.png) '
    "$\\frac{$ \x1b[2J\n# h ]]>"
)
FILES = {"result.json", "result.csv", "report.md", "report.html"}


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def write_case(path, name="line-in-air", head="", tail=""):
    path.parent.mkdir(exist_ok=True)
    path.write_text(head + re.sub("(?m)^title.*", "", (ROOT / f"cases/{name}.toml").read_text("utf-8")) + tail, "utf-8")


def test_the_page_is_whole_and_opens_with_the_failures(cli, tmp_path):
    write_case(tmp_path / "mine/a-good.toml", "toroid")
    write_case(tmp_path / "mine/b-coarse.toml", tail="[fem]\norder = 1\n")
    (tmp_path / "mine/c-broken.toml").write_text("[[line]]")
    cli("run", "mine")
    assert {path.name for path in (tmp_path / "reports/latest").iterdir()} == FILES
    page = Page(tmp_path / "reports/latest/report.html")
    assert page.text.index("c-broken") < page.text.index("b-coarse") < page.text.index("a-good")
    assert all(link.startswith(("data:image/png", "#")) for link in page.links)
    pictures = [link for link in page.links if link.startswith("data:image/png")]
    assert len(pictures) == page.tags.count("img") == 4 + 5
    for words in ("crosscheck run mine", "gmsh", "perturbation", "order = 1", "Where FEM departs"):
        assert words in page.text


@pytest.mark.parametrize(
    ("command", "plots"),
    [
        ("reference collar", 0),
        ("converge line-in-air --set fem.order=1 --levels 3", 1),
        ("sweep collar --vary fem.geometry=exact,straight --vary fem.order=1,2", 1),
        ("sweep line-in-air --vary line.0.x=40,60", 1),
        ("tune line-in-air --tolerance 1e-3 --set fem.order=4", 1),
        ("excite saturating-dipole --scale 0,0.5,1 --set fem.order=3", 3),
    ],
)
def test_every_study_is_reported_and_rebuilt_with_no_solve(cli, tmp_path, monkeypatch, command, plots):
    first = cli(*command.split(), "--out", "first")
    files = FILES | {f"report-plot-{n + 1}.png" for n in range(plots)}
    assert {path.name for path in (tmp_path / "first").iterdir()} == files
    monkeypatch.setattr(_run, "finished", None)
    again = cli("report", "first/result.json", "--out", "again")
    assert (again.status, again.out.replace("again", "first")) == (first.status, first.out.replace("again", "first"))
    for name in files - {"report.html"}:
        before, after = ((tmp_path / folder / name).read_bytes() for folder in ("first", "again"))
        if name == "result.json":
            assert json.loads(before) == json.loads(after)
        else:
            assert before == after, name


def test_a_graded_file_shows_its_points_and_its_diagnosis(tmp_path):
    page = Page(crosscheck.write_report(crosscheck.grade(CASE, saved(tmp_path, table(b=-field()))), tmp_path))
    assert "opposite sign" in page.text
    assert "crosses outside it" in page.text


def test_users_text_stays_text(cli, tmp_path):
    name = "=1+<b>$x$ [bold]"
    published = f"[[published]]\nquantity = 'B1'\nvalue = 1\nmodel = {json.dumps(HOSTILE)}\n[fem]\norder = 1\n"
    write_case(tmp_path / f"mine/{name}.toml", head=f"title = {json.dumps(HOSTILE)}\n", tail=published)
    outcome = cli("run", "mine", "--junit", "junit.xml", "--out", "out")
    assert outcome.status == 1
    assert "\x1b" not in outcome.out
    assert "[red]x[/]" in outcome.out
    page = Page(tmp_path / "out/report.html")
    assert not {"script", "b"} & set(page.tags)
    assert "<script>alert(1)</script>" in page.text
    assert not re.search(
        r"<script|<b>|(?<!\\)!?\[i\]|\n# h|http://|\x1b", (tmp_path / "out/report.md").read_text("utf-8")
    )
    with (tmp_path / "out/result.csv").open(encoding="utf-8") as file:
        assert {row["case"] for row in csv.DictReader(file)} == {f"'{name}"}
    assert ElementTree.parse(tmp_path / "junit.xml").find(".//testcase").get("name") == name


def test_names_cannot_steer_or_overwrite_files(tmp_path):
    data = crosscheck.load("line-in-air", {"fem.order": 2}).to_dict()
    study = crosscheck.run_all([crosscheck.Case(data, name) for name in ("../../up", "../../up", "UP")])
    crosscheck.write_report(study, tmp_path / "a/b", vtu=True)
    assert {path.parent for path in tmp_path.rglob("*.*")} == {tmp_path / "a/b"}
    assert len(list(tmp_path.rglob("*.vtu"))) == 3


def test_a_result_is_a_table_in_a_notebook():
    result = crosscheck.reference(crosscheck.Case(crosscheck.load("saturation-current").to_dict(), "<i>"))
    for shown in (result._repr_html_(), crosscheck.Study("reference", (result,))._repr_html_()):
        assert "<table" in shown
        assert "<i>" not in shown
    assert "<td>3711.111111</td>" in result._repr_html_()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("not json", "is not valid JSON"),
        ("[]", "is no result"),
        ('{"format": 99, "cases": []}', "has format = 99"),
        ('{"format": 1, "cases": [{"name": "x"}]}', "cases.0.verdict is missing"),
    ],
)
def test_what_is_no_result_is_refused(cli, tmp_path, text, words):
    (tmp_path / "saved.json").write_text(text)
    assert words in cli("report", "saved.json").refusal


@pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed")
def test_in_a_browser_every_picture_loads_and_nothing_overflows(tmp_path):
    crosscheck.write_report(crosscheck.run("collar"), tmp_path, maps=True)
    # The page allows no script, so one around it does the measuring.
    page = html.escape((tmp_path / "report.html").read_text("utf-8"))
    frames = "".join(f'<iframe width="{width}" srcdoc="{page}"></iframe>' for width in (360, 1300))
    script = """
        const measure = ({contentDocument: page}) => [
            page.documentElement.scrollWidth <= page.documentElement.clientWidth,
            [...page.images].filter(image => image.naturalWidth && image.width > 280).length];
        onload = () => document.body.textContent =
            JSON.stringify([...document.querySelectorAll("iframe")].map(measure));
    """
    (tmp_path / "around.html").write_text(f'<meta charset="utf-8"><script>{script}</script><body>{frames}', "utf-8")
    flags = (
        "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
        "--disable-component-update --disable-sync"
    )
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags += " --no-sandbox"
    command = [
        "chromium",
        *flags.split(),
        f"--user-data-dir={tmp_path / 'profile'}",
        "--dump-dom",
        (tmp_path / "around.html").as_uri(),
    ]
    assert (
        "[[true,5],[true,5]]" in subprocess.run(command, capture_output=True, text=True, timeout=90, check=True).stdout
    )
