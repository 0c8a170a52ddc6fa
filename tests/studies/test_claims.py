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


@pytest.mark.parametrize(
    ("item", "phrase"),
    [
        ("Table 6: all four counts", "{:.0f} of 30 rows are exact"),
        ("Table 4: evaluations of TRB-Powell over", "{:.2f} times BOBYQA's"),
        ("Table 3: evaluations of TRB-Powell over", "{:.2f} times NEWUOA's"),
        ("Table 2.2: iterations and evaluations", "{:.0f} of 315 pattern-search rows"),
        ("Table 3.3: evaluations of BIRECT", "{:.0f} of 50 BIRECT rows"),
        ("Table 3.5: iterations and evaluations", "{:.0f} of 31 constrained runs"),
        ("Table 3.3: evaluations of the hybrid", "{:.0f} of 38 hybrid rows"),
        ("Table 3.3, carried over to equal tolerances", "setting fall to {:.0f};"),
        ("Table I+: iterations, with departures", "{:.0f} of 183 iteration counts"),
        ("Chapter 4, Table 2", "solves {:.0f} of 60 Hock"),
    ],
)
def test_the_readme_quotes_the_committed_claims(item, phrase):
    assert phrase.format(sum(ours(item))) in (REPOSITORY / "README.md").read_text("utf-8")


def test_the_readme_quotes_the_committed_benchmark():
    folder = REPOSITORY / "data" / "results" / "peers"
    runs = pd.concat([read_table(folder / f"{name}.csv") for name in ("ours", "peers")])
    table = comparison.printed(comparison.headline(runs.reset_index(drop=True)))
    rows = table.drop(columns="functions").itertuples()
    lines = "".join(f"| {' | '.join(map(str, row))} |\n" for row in rows)
    assert f"--- |\n{lines}\n" in (REPOSITORY / "README.md").read_text("utf-8")
