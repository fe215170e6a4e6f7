import shutil
import subprocess
import unicodedata

import pytest

import tolstore
from tolstore.tables.formats import latex, latex_text
from tolstore.tables.presets import PRESETS

needs_pdflatex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
needs_pdftotext = pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs pdftotext")


def compiled(folder, source):
    """Twice, since a long table settles its widths on the second run."""
    (folder / "t.tex").write_text(source, encoding="ascii")
    for _ in range(1 + ("longtable}{" in source)):
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "t.tex"]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
        assert done.returncode == 0, done.stdout[-800:]
    assert "Overfull" not in done.stdout and "too large" not in done.stdout
    return folder / "t.pdf"


def article(*tables):
    start = rf"\documentclass{{article}}{latex.PORTABLE_PACKAGES}\begin{{document}}"
    return "\n".join([start, *(table.to_latex() for table in tables), r"\end{document}"])


def text_of(pdf):
    done = subprocess.run(
        ["pdftotext", "-layout", pdf, "-"], capture_output=True, encoding="utf-8", check=True
    )
    return unicodedata.normalize("NFC", done.stdout)


@needs_pdflatex
def test_every_preset_and_a_very_wide_table_fit_a_plain_article(tmp_path):
    wide = tolstore.table(
        family="exponential",
        n=[5, 1000],
        r=[2, 4],
        content=[0.9, 0.999999],
        confidence=[0.9, 0.9999],
        kind=["two-sided", "lower", "expectation-upper", "mean"],
    )
    assert compiled(
        tmp_path, article(*(tolstore.table(name, fallback=False) for name in PRESETS), wide)
    ).exists()


@needs_pdflatex
def test_a_wide_document_turns_the_page(tmp_path):
    source = tolstore.table("hk2021-4").to_latex(document=True)
    assert "landscape" in source and source.count(r"\begin{longtable}") == 1
    compiled(tmp_path, source)


@needs_pdflatex
@needs_pdftotext
def test_a_long_table_continues_with_its_heading_and_legend(tmp_path):
    table = tolstore.table(family="normal", n="2..301", content=0.9123, kind="upper")
    pages = text_of(compiled(tmp_path, table.to_latex(document=True))).split("\f")[:-1]
    assert len(pages) > 4
    assert all("(continued)" in page for page in pages[1:])
    assert all("Computed, not stored" in page for page in pages)


@needs_pdflatex
@needs_pdftotext
def test_a_caption_prints_as_typed(tmp_path):
    caption = r"""% & _ # $ \input{x} ^ ~ <<a>> | "b" 'c' `d` -- --- ,, [e] é ß γ first"""
    table = tolstore.table(family="normal", n=5, content=0.9, caption=caption)
    assert caption in " ".join(text_of(compiled(tmp_path, table.to_latex(document=True))).split())


@needs_pdflatex
def test_every_known_character_compiles(tmp_path):
    caption = " ".join([*latex_text._TEXT, *latex_text._MATH, "ą ș ő ç ž å ệ ά σ̂", "W" * 120])
    table = tolstore.table(family="normal", n=5, content=0.9, caption=caption)
    assert compiled(tmp_path, article(table)).exists()


def test_a_character_that_pdflatex_lacks_is_named():
    table = tolstore.table(family="normal", n=5, content=0.9, caption="表")
    with pytest.raises(tolstore.ArgumentError, match=r"U\+8868"):
        table.to_latex()
    assert "表" in table.to_markdown()


def test_panels_are_cut_between_kinds():
    panels = tolstore.table("hk2021-2").to_latex().split(r"\begin{longtable}")[1:]
    assert [("{two-sided}" in each, "{equal-tailed}" in each) for each in panels] == [
        (True, False),
        (False, True),
    ]
