"""Runs the examples in the README and in docs/, each with a short search."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import robnd

pytestmark = pytest.mark.slow
ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
OWN_PARTS = ROOT / "docs/own-parts.md"
NEEDS_OUTSIDE = re.compile(r"venv|pip |HEAD|SNDLIB|TRAFFIC|my net|experiments\.")
SHORT = "runtime=inline", "iterations=1", "time_limit=0.3"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    for part in ROOT.glob("examples/parts/*.py"):  # as docs/own-parts.md asks
        shutil.copy(part, tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "sh")], ids=lambda page: page.name
)
def test_the_commands_work(page, checkout, command):
    for line in "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines():
        if NEEDS_OUTSIDE.search(line):
            continue
        line = line.replace("seed=1,2,3", "seed=1")
        words = shlex.split(line.removeprefix("python -m "), comments=True)
        if "robnd.run" in words or words[:2] == ["robnd", "run"]:
            keys = {word.partition("=")[0] for word in SHORT}
            words = [word for word in words if word.partition("=")[0] not in keys] + [*SHORT]
        done = command(*words)
        assert done.returncode == line.endswith("# exits with 1"), f"{line}\n{done.stderr}"
        assert "Traceback" not in done.stderr


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if blocks(page, "python") and page != OWN_PARTS],
    ids=lambda page: page.name,
)
def test_the_python_examples_work(page, checkout):
    names = {}
    for code in blocks(page, "python"):
        exec(code, names)
    assert isinstance(names["instance"], robnd.Instance)


def test_the_parts_on_the_page_are_the_examples():
    files = [ROOT / f"examples/parts/{name}.py" for name in ("drain", "maxmin", "branching")]
    assert blocks(OWN_PARTS, "python") == [file.read_text(encoding="utf-8") for file in files]


def test_the_config_file_works(checkout, command):
    Path("mine").mkdir()
    Path("mine/plan.yaml").write_text(*blocks(ROOT / "docs/settings.md", "yaml"))
    words = "--config-dir", "mine", "--config-name", "plan", *SHORT
    done = command("robnd.run", *words, "hydra.run.dir=run")
    assert done.returncode == 0, done.stderr
    summary = robnd.load_result("run").summary
    assert (summary["instance"], summary["periods"], summary["epsilon"]) == ("island", 3, 0.2)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(
        r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")
    ):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall("^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
