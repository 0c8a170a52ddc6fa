"""Every table and figure of the five documents has a row among the committed claims."""

import re

import pandas as pd
import pytest

from studies.peers import comparison
from tanteo.studies.claims import KINDS, VERDICTS, read_claims
from tanteo.studies.files import REPOSITORY, read_table

CLAIMS = read_claims(REPOSITORY / "data" / "results" / "claims")

# How the claims' document and item begin, then the tables and the figures that it numbers.
ITEMS = [
    ("Arouxét, Echebest", "", "1 2 3 4 5 6", "1 2 3 4"),
    ("Arouxét's thesis", "Chapter 2, ", "", "1 2 3"),
    ("Arouxét, Echebest", "Thesis, chapter 3, ", "1 2 3 4 5 6", "1 2 3 4 5 6"),
    ("Arouxét's thesis", "Chapter 4, ", "1 2 3", "1"),
    ("Frau", "", "2.1 2.2 2.3 2.4", "1.1 2.1 2.2 2.3 2.4"),
    ("Frau", "", "3.1 3.2 3.3 3.4 3.5 3.6 3.7 3.8 3.9", ""),
    ("Frau", "", "", "3.1 3.2 3.3 3.4 3.5 3.6 3.7 3.8 3.9 3.10 3.11 3.12 3.13"),
    ("Mubarqui", "", "I II III", "1 2 3 4 5"),
    ("Sampaio", "", "1 2 3 4 5", "1 2"),
]


def named(item, kind):
    """The numbers at the head of an item. A remark on a range of tables covers none of them."""
    if span := re.fullmatch(rf"{kind}s (\d+) to (\d+)", item):
        return {str(k) for k in range(int(span[1]), int(span[2]) + 1)}
    head = re.match(rf"{kind}s? ([\d.IV]+)(?: and ([\d.IV]+))?(?:$|[:,])", item)
    return set(head.groups()) - {None} if head else set()


@pytest.mark.parametrize(("document", "part", "tables", "figures"), ITEMS)
def test_every_table_and_figure_has_a_claim(document, part, tables, figures):
    rows = CLAIMS[CLAIMS["document"].str.startswith(document) & CLAIMS["item"].str.startswith(part)]
    for kind, numbers in (("Table", tables), ("Figure", figures)):
        covered = {k for item in rows["item"] for k in named(item.removeprefix(part), kind)}
        assert set(numbers.split()) - covered == set(), f"{kind}s without a claim"


def test_the_overview_holds_the_claims_of_every_notebook():
    overview = read_claims(REPOSITORY / "data" / "results")
    assert overview[CLAIMS.columns].equals(CLAIMS)


def test_every_claim_is_on_the_scale():
    assert set(CLAIMS["verdict"]) <= set(VERDICTS)
    assert set(CLAIMS["kind"]) <= set(KINDS)


def test_the_table_of_algorithms_names_code_that_exists():
    overview = (REPOSITORY / "notebooks" / "src" / "99_overview.py").read_text("utf-8")
    named = re.findall(r"`(\w+)` in \[.+?\]\(\.\./(.+?)\)", overview)
    assert len(named) >= 19  # the numbered algorithms
    for name, path in named:
        assert re.search(rf"(def|class) {name}\b", (REPOSITORY / path).read_text("utf-8")), name


def ours(beginning):
    """The first number of our side, in each claim whose item begins so."""
    texts = CLAIMS.loc[CLAIMS["item"].str.match(beginning), "ours"]
    return [float(re.search(r"\d+(\.\d+)?", text)[0]) for text in texts]


def prose(path):
    """A file's text on one line, without the comment signs of a notebook's source."""
    text = (REPOSITORY / path).read_text("utf-8")
    return " ".join(re.sub(r"(?m)^#", "", text).split())


README, ARTICLE = prose("README.md"), prose("notebooks/src/99_overview.py")
QUOTED = [  # how the claims' items begin, the phrase with their sum, and the texts that have it
    ("Table 6: all four counts", "{:.0f} of the 30 rows of Table 6", [ARTICLE]),
    ("Table 3: evaluations of TRB-Powell over", "{:.2f} times NEWUOA's", [README, ARTICLE]),
    ("Table 2.2: iterations and evaluations", "{:.0f} of its 315 runs", [README, ARTICLE]),
    ("Table 3.3: evaluations of BIRECT", "{:.0f} of the 50", [README, ARTICLE]),
    ("Table 3.5: iterations and evaluations$", "{:.0f} of 31 runs", [ARTICLE]),
    ("Table 3.3: evaluations of the hybrid", "38 counts, {:.0f} are exact", [ARTICLE]),
    ("Table 3.3, carried over to equal tolerances", "cheaper on {:.0f} problems", [ARTICLE]),
    ("Tables I to III: iterations, as described", "only {:.0f} of the 183", [ARTICLE]),
    ("Tables? I.*: iterations, with departures", "{:.0f} of the 183 iteration", [README]),
    ("Tables? I.*: iterations, with departures", "from the text, {:.0f} do", [ARTICLE]),
    ("Chapter 4, Table 2", "solves {:.0f} of 60", [ARTICLE]),
]


@pytest.mark.parametrize("row", QUOTED, ids=lambda row: row[1])
def test_the_readme_and_the_overview_quote_the_committed_claims(row):
    item, phrase, texts = row
    assert all(phrase.format(sum(ours(item))) in text for text in texts), sum(ours(item))


def test_the_manual_quotes_the_committed_benchmark():
    folder = REPOSITORY / "data" / "results" / "peers"
    runs = pd.concat([read_table(folder / f"{name}.csv") for name in ("ours", "peers")])
    table = comparison.printed(comparison.headline(runs.reset_index(drop=True)))
    rows = table.drop(columns="functions").itertuples()
    lines = "".join(f"| {' | '.join(map(str, row))} |\n" for row in rows)
    assert f"--- |\n{lines}\n" in (REPOSITORY / "docs" / "library.md").read_text("utf-8")
