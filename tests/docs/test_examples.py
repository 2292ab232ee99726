"""The README, the tutorial and some how-to pages print what they show."""

import pytest

from tests.docs.examples import agrees, run_page, write_files
from tests.support import ROOT

CHAPTERS = sorted((ROOT / "docs" / "tutorial").glob("*.md"))


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", ["README.md", "docs/how-to/questions.md", "docs/how-to/case-study.md"])
def test_a_page_on_the_bundled_problems(page, tmp_path):
    for folder in ("pddl_benchmarks", "errors_specs"):
        (tmp_path / folder).symlink_to(ROOT / folder)
    assert run_page(ROOT / page)


@pytest.mark.parametrize("chapter", CHAPTERS, ids=lambda chapter: chapter.stem)
def test_a_chapter_of_the_tutorial(chapter):
    for earlier in CHAPTERS[: CHAPTERS.index(chapter)]:
        write_files(earlier)
    assert run_page(chapter)


@pytest.mark.parametrize("page", ["fit", "gymnasium", "unified-planning"])
def test_a_how_to_page(page):
    assert run_page(ROOT / "docs" / "how-to" / f"{page}.md")


@pytest.mark.parametrize(
    ("shown", "printed", "expected"),
    [
        ("Value: 0.81\n...", "Value:   0.8099999\nBounds: [0, 1]", True),
        ("Value: 0.81\n...", "Value:   0.981\nBounds: [0, 1]", False),
        ("...\nvalue 0.9\n...", "value 0.5\nvalue 0.9\nend", True),
        ("Time: 1 s\nall 13 states", "Time: 20 s\nall 1,400 states", True),
        ("Value: 1", "Value: 1\nWarning: more", False),
        ("Value: 1", "Warning: more\nValue: 1", False),
        ("b ... a", "a b", False),
        ("", "anything", False),
    ],
)
def test_what_may_differ(shown, printed, expected):
    assert agrees(shown, printed) == expected


@pytest.mark.parametrize("block", ["console\n$ echo 1\n2", "console\n$ false", "pycon\n>>> 1\n2", "python\nassert 0"])
def test_a_wrong_example_fails(tmp_path, block):
    (tmp_path / "page.md").write_text(f"```{block}\n```\n")
    with pytest.raises(AssertionError):
        run_page(tmp_path / "page.md")
