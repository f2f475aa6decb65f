"""The README and the pages of the manual that belong to no one part."""

import re
from pathlib import Path

from boltrig.analysis.acceptance.standards import STANDARDS
from boltrig.app.bench.limits import load_limits
from boltrig.app.bench.wording import limit_text


def python_blocks(page):
    return re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.S)


def test_the_readmes_script_does_the_main_job_in_fifteen_lines(root, tmp_path, monkeypatch):
    (script,) = python_blocks(root / "README.md")
    assert len(script.splitlines()) <= 15
    monkeypatch.chdir(tmp_path)
    exec(script, names := {})
    joint = names["joint"]
    assert joint.simulated and joint.pf_lower <= joint.pf < joint.pf_upper
    assert "Splice at pier 3" in Path("joint.html").read_text(encoding="utf-8")


def test_the_python_page_prints_what_its_comments_say(root, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    session = "\n".join(python_blocks(root / "docs/reference/python.md"))
    exec(session, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"^print\(.*  # (.*)", session, re.M)
    assert {path.name for path in Path().glob("*.png")} == {path.name for path in root.glob("docs/images/python-*")}


def test_the_tutorial_runs_as_written(root, tmp_path, follow):
    page = (root / "docs/tutorial.md").read_text(encoding="utf-8")
    for name, text in re.findall(r"as `([\w.]+)`:\n\n```\w+\n(.*?)```", page, re.S):
        (tmp_path / name).write_text(text, encoding="utf-8")
    followed = follow("docs/tutorial.md", not_passing=("assess", "report"))
    assert not followed.misquoted
    assert "more slip tests" in followed.outcomes("assess")[0].out
    assert "SIMULATED" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_each_limit_is_given_as_it_is_shipped_with_the_mark_of_its_basis(root):
    page = (root / "docs/reference/standards.md").read_text(encoding="utf-8")
    marks = {"unchecked": " †", "boltrig": " ‡"}
    for standard in [*STANDARDS, "en-1090-2", "iso-6789"]:
        section = " ".join(page.partition(f"## `{standard}`")[2].partition("\n## ")[0].split())
        for name, limit in load_limits(standard).items():
            if name.startswith(("building", "bridge")):
                assert f"{limit.min:g} to {limit.max:g}" in section
            elif limit_text(limit) == "–":
                assert f"`{name}`" in section
            else:
                stated = f"`{name}` {limit_text(limit)}{marks.get(limit.basis, '')}"
                assert re.search(f"{re.escape(stated)}(?!\\d| [†‡])", section), f"{standard}: {stated}"


def test_the_japanese_quick_start_quotes_labels_that_the_page_has(root):
    page = (root / "docs/quick-start.ja.md").read_text(encoding="utf-8")
    catalogues = "".join(path.read_text(encoding="utf-8") for path in root.glob("app/view/locale/ja/*.po"))
    labels = re.findall("「(.*?)」", page)
    assert labels
    assert [label for label in labels if f'msgstr "{label}"' not in catalogues] == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere_and_every_page_is_linked(root):
    manual = set((root / "docs").rglob("*.md"))
    linked = set()
    for page in [*root.glob("*.md"), *manual]:
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            target = (page.parent / path).resolve() if path else page
            assert target.exists(), f"{page}: {path}"
            assert not anchor or anchor in anchors(target), f"{page}: {path}#{anchor}"
            linked.add(target)
    assert manual <= linked
