"""The examples in the README and the manual run as written."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from operator import attrgetter
from pathlib import Path

import jsonschema
import pytest
from support import ROOT

import crosscheck

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SCHEMA = ROOT / "docs/case.schema.json"


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text("utf-8"))


def with_blocks(language):
    pages = [page for page in PAGES if blocks(page, language)]
    assert pages, f"no page has a block of {language}"
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@with_blocks("sh")
def test_shell_examples(page, cli, monkeypatch):
    shutil.copytree(ROOT / "examples", "examples")
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    lines = "".join(blocks(page, "sh")).splitlines()
    if any("getdp" in line for line in lines) and not shutil.which("getdp"):
        pytest.skip("GetDP is not installed (Debian's getdp)")
    printed = ""
    for line in lines:
        program, *arguments = map(os.path.expandvars, shlex.split(line, comments=True))
        if "=" in program:
            monkeypatch.setenv(*program.split("=", 1))
        elif program == "crosscheck":
            outcome = cli(*arguments)
            expected = 1 if line.endswith("exits with 1") else 0
            assert outcome.status == expected, line + outcome.err
            printed += outcome.out
        elif program not in ("make", "pip", "."):
            subprocess.run(
                re.sub("^pytest", f"{shlex.quote(sys.executable)} -m pytest", line),
                shell=True,
                check=True,
                capture_output=True,
            )
    for cause in re.findall(r"(?m)^Likely cause .*", "".join(blocks(page, "text"))):
        assert cause in printed


@with_blocks("python")
def test_python_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for block in blocks(page, "python"):
        assert "assert" in block
        exec(block, {})


@with_blocks("toml")
def test_case_examples(page):
    for block in blocks(page, "toml"):
        assert crosscheck.run(crosscheck.Case(tomllib.loads(block))).passed


@pytest.mark.parametrize("page", [*PAGES, ROOT / "reports/validation.md"], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            assert anchor in [
                title.lower().replace(" ", "-") for title in re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8"))
            ]


def test_theory_names_real_functions_and_cases():
    table = (ROOT / "docs/theory.md").read_text("utf-8").partition("| Source | Result")[2]
    rows = [line.split("|") for line in table.splitlines()[2:]]
    functions, cases = ({name for row in rows for name in re.findall("`(.*?)`", row[column])} for column in (3, 4))
    assert functions
    assert cases
    assert cases <= crosscheck.built_in_cases().keys()
    for name in functions:
        path = f"toroid.Toroid{name}" if name.startswith(".") else name
        assert callable(attrgetter(path)(crosscheck.analytic))


def test_the_published_schema_is_current_and_accepts_only_cases(cli):
    schema = json.loads(SCHEMA.read_text("utf-8"))
    assert cli("schema").json == schema
    validator = jsonschema.Draft202012Validator(schema)
    for path in (ROOT / "cases").glob("*.toml"):
        validator.validate(tomllib.loads(path.read_text("utf-8")))
        validator.validate(crosscheck.load(path).to_dict())
    assert not any(map(validator.is_valid, [{"fem": {"order": 13}}, {"fem": {"oder": 2}}, {"layer": [{"r_inner": 1}]}]))


def test_the_public_names_stay():
    assert set(crosscheck.__all__) >= {
        "Approximation",
        "Case",
        "Check",
        "CrosscheckError",
        "Estimate",
        "InputError",
        "Result",
        "SolverError",
        "Study",
        "built_in_cases",
        "check_baseline",
        "converge",
        "estimate_convergence",
        "excite",
        "export",
        "grade",
        "load",
        "reference",
        "run",
        "run_all",
        "sweep",
        "tune",
        "write_report",
    }
    assert all(getattr(crosscheck, name).__doc__ for name in crosscheck.__all__)
