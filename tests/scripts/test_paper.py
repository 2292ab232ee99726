"""`make paper`, cut down to one row of Table 1 and the smallest arch."""

from scripts import paper, table1


def test_the_page_has_measured_figures_and_its_plots(tmp_path, monkeypatch):
    monkeypatch.setattr(table1, "PUBLISHED_SECONDS", {4: 84})
    (tmp_path / "performance.md").write_text("Before.\n\n## The paper's experiments\n\n### Stale\n\n## After\n")
    paper.main(["--blocks", "2", "--repeats", "1", "--out", str(tmp_path)])
    page = " ".join((tmp_path / "performance.md").read_text().split())
    assert page.startswith("Before. ## The paper's experiments Tremble")
    assert page.endswith(".png) ## After")
    assert "Stale" not in page
    assert "| 4 | 2,155 | 2,155 | 84 |" in page
    assert "| 0.7290 |" in page
    assert "| 3 | 2 | 28 |" in page
    assert [f"(images/{plot.name})" in page for plot in (tmp_path / "images").iterdir()] == [True, True]
