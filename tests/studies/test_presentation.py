"""Published tables beside ours, the digests of figures, and the comparison of two ledgers."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from tanteo.studies import ledger, pictures
from tanteo.studies.claims import Claims
from tanteo.studies.tables import Comparison

PUBLISHED = pd.DataFrame(
    {"nfev": [10000, 100, 100, 100], "f": [0.12341, 1e-12, 1.0, 1.0], "seconds": 1.5},
    pd.Index(["a", "b", "c", "<d>"], name="problem"),
)
OURS = pd.DataFrame({"nfev": [10001, 100, 200], "f": [0.12344, 1e-15, np.nan]}, ["a", "b", "c"])


def test_each_cell_is_marked_and_the_published_table_stays_whole():
    both = Comparison(PUBLISHED, OURS.iloc[::-1])
    assert both.marks.tolist() == [
        ["near", "equal", ""],
        ["equal", "differs", ""],
        ["differs", "", ""],
        ["", "", ""],
    ]
    html = both.html("Table 1.")
    for text in ("10001 (10000)", "<b>200</b> (100)", "(1.5)", "&lt;d&gt;", "2 are equal, 1 near"):
        assert text in html
    assert both.frame().iloc[2, :4].tolist() == ["c", 100, 200, "differs"]


def test_a_rule_of_the_callers_decides_only_where_it_is_given():
    both = Comparison(PUBLISHED, OURS, equal=pd.DataFrame({"f": {"b": True}}))
    assert both.marks[:2, 1].tolist() == ["equal", "equal"]


def test_a_long_table_is_folded():
    long = pd.DataFrame({"nfev": range(17)})
    assert Comparison(long, long).html("").startswith("<details>")
    assert "<details>" not in Comparison(long[1:], long[1:]).html("")


def test_a_row_that_the_document_lacks_is_refused():
    with pytest.raises(ValueError, match="'e'"):
        Comparison(PUBLISHED, OURS.rename(index={"a": "e"}))


def drawn(kind, scale):
    figure, x = Figure(), np.arange(1.0, 5)
    ax, y = figure.add_subplot(), scale * np.array([0.125, 0.125, 0.125, np.nan])
    if kind in ("imshow", "pcolormesh", "contourf"):
        getattr(ax, kind)(scale * np.outer(x, x))
    elif kind == "hlines":
        ax.hlines(y, 0, x)
    else:
        getattr(ax, kind)(x, y)
    return figure


@pytest.mark.parametrize(
    "kind",
    ["plot", "loglog", "scatter", "bar", "barh", "hlines", "fill_between", "imshow", "pcolormesh"],
)
def test_a_digest_sees_scaled_data_but_not_rounding(kind):
    plain, *rounded, scaled = (
        pictures.digest(drawn(kind, scale), 2) for scale in (1, 1 + 1e-12, 1 - 1e-12, 1.2)
    )
    assert rounded == [plain, plain]
    assert scaled != plain


def test_a_pdf_has_the_same_bytes_on_another_day(monkeypatch):
    files = set()
    for seconds in ("0", "100000"):
        monkeypatch.setenv("SOURCE_DATE_EPOCH", seconds)
        files.add(pictures.pdf(drawn("contourf", 1)))
    assert len(files) == 1


def ledger_of(**numbers):
    claims = Claims("A paper")
    for item, ours in numbers.items():
        claims.close(item, 100, ours)
    return claims.table()


def test_only_a_changed_finding_fails_the_comparison_of_ledgers():
    committed = ledger_of(same=100, moves=101, noisy=[90, 200], falls=101, gone=100)
    fresh = ledger_of(same=100, moves=102, noisy=[110, 200], falls=200, new=100)
    changed, moved = ledger.differences(committed, fresh)
    assert [line.split(": ")[:2] for line in changed] == [
        ["gone", "A paper"],
        ["new", "A paper"],
        ["A paper", "falls"],
    ]
    assert [line.split(": ")[1] for line in moved] == ["moves", "noisy"]


def test_the_exit_status_of_that_comparison(tmp_path, capsys):
    with pytest.raises(SystemExit, match="missing"):
        ledger.main(tmp_path)
    copy = tmp_path / ledger.LEDGER
    copy.parent.mkdir(parents=True)
    text = (ledger.REPOSITORY / ledger.LEDGER).read_text("utf-8")
    copy.write_text(text, "utf-8")
    assert ledger.main(tmp_path) == 0
    copy.write_text(text.replace(",exact,", ",differs,", 1), "utf-8")
    assert ledger.main(tmp_path) == 1
    assert "verdict was 'exact', is 'differs'" in capsys.readouterr().out
