# %% [markdown]
# # What the documents claim, and what we found
#
# This notebook gathers the verdicts of the others on [the five documents](../docs/references.md).
# Each numbered table and figure has a row, as have the conclusions that can be put as a test. The
# same rows are in [`data/results/claims.csv`](../data/results/claims.csv).
# [A table](#from-each-algorithm-to-its-code) leads from each algorithm to its code.

# %% tags=["parameters"]
root = ".."
quick = False

# %% tags=["hide-input"]
import matplotlib.pyplot as plt
import pandas as pd

from tanteo.bench import style
from tanteo.studies.claims import KINDS, NEEDS_REASON, REPLICATION, VERDICTS, read_claims
from tanteo.studies.page import Page

page = Page("overview", root)
claims = read_claims(page.root / "data" / "results" / "claims")
page.write(claims, "claims")

unexplained = claims[claims.verdict.isin(NEEDS_REASON) & (claims.reason == "")]
assert quick or unexplained.empty, f"These need a reason: {list(unexplained.item)}"

# %% [markdown]
# ## The scale
#
# Code computes every verdict, on one scale. A claim is either a single number, or a set of *cases*,
# such as the rows of a table, with a *criterion* that each case meets or not.

# %% tags=["hide-input"]
page.table(pd.Series(VERDICTS, name="Meaning").rename_axis("Verdict").to_frame())

# %% [markdown]
# A number that is itself a percentage is judged by its gap in percentage *points*. Where rounding
# or a random seed moves a result, we judge the mean of its repeats, and give their range. For a
# conclusion we also ask whether the document's own numbers meet the criterion.
#
# Two cautions apply. We wrote the scale and the criteria after we had seen our first results, so
# they are a uniform summary, and no test fixed in advance. And where a document leaves a rule open,
# we inferred it from the very table that we then compare with. Such a match shows that the table
# can be reproduced, and not that the printed text is enough to do so.
#
# Each claim is of one kind. Only the first two kinds count in the totals below.

# %% tags=["hide-input"]
kinds = pd.DataFrame({"Meaning": KINDS, "Rows": claims.kind.value_counts()}).loc[list(KINDS)]
page.table(kinds.fillna(0).rename_axis("Kind"))

# %% [markdown]
# ## The totals
#
# The documents are cut into claims of unequal weight, so compare the shares within a bar, and not
# the bars' lengths. [The README](../README.md#what-the-documents-claim-and-what-we-found) gives
# each document's main finding in words.

# %% tags=["hide-input"]
replicated = claims[claims.kind.isin(REPLICATION)]
scale = [verdict for verdict in VERDICTS if verdict != "illustrated"]
counts = pd.crosstab(replicated.document, replicated.verdict)
counts = counts.reindex(index=replicated.document.unique(), columns=scale, fill_value=0)
total = counts.sum()
unsupported = (replicated.supported == "no").sum()
page.say(
    f"Of {total.sum()} results and conclusions, {total['exact'] + total['agrees']} are exact or "
    f"agree, {total['partly']} agree in part and {total['differs']} differ. The other "
    f"{total['not checkable']} cannot be checked. Of the conclusions, {unsupported} fail their "
    "criterion on the document's own numbers."
)
page.table(counts)

colours = [style.BLUE, style.SKY, style.ORANGE, style.VERMILION, "#BBBBBB"]
ax = counts[::-1].plot.barh(stacked=True, color=colours, figsize=(10, 1.3 + 0.45 * len(counts)))
ax.set(xlabel="Results and conclusions", ylabel="")
ax.xaxis.set_major_locator(plt.MaxNLocator(integer=True))
ax.get_legend().remove()
ax.figure.legend(ncols=len(scale), loc="outside upper right", handlelength=1)
page.figure("verdicts", "The verdicts on each document's results and conclusions.")

# %% [markdown]
# ## From each algorithm to its code
#
# The method is the name that `tanteo.minimize` takes.
#
# | Document | Algorithm | What it does | Method | Code | Notebook |
# | :-- | :-- | :-- | :-- | :-- | :-- |
# | Arouxét et al. | Section 3 | Powell's iteration | `newuoa`, `bobyqa` | [model/powell/loop.py](../lib/tanteo/solvers/published/model/powell/loop.py) | [10](10_trb_powell.ipynb) |
# | Arouxét et al. | Section 4 | the active-set step in a box | `trb-powell` | `box_step` in [model/powell/active_set.py](../lib/tanteo/solvers/published/model/powell/active_set.py) | [10](10_trb_powell.ipynb) |
# | Frau | 2.1 | compass search | `compass` | `compass` in [pattern/compass.py](../lib/tanteo/solvers/published/pattern/compass.py) | [20](20_nmps.ipynb) |
# | Frau | 2.2 | nonmonotone pattern search | `nmps` | `nmps` in [pattern/nmps.py](../lib/tanteo/solvers/published/pattern/nmps.py) | [20](20_nmps.ipynb) |
# | Frau | 3.1 | DIRECT's division of a box | `direct` | `trisect` in [partition/division.py](../lib/tanteo/solvers/published/partition/division.py) | [22](22_partitions.ipynb) |
# | Frau | 3.2 | DIRECT | `direct` | `direct` in [partition/direct.py](../lib/tanteo/solvers/published/partition/direct.py) | [22](22_partitions.ipynb) |
# | Frau | 3.3 | BIRECT | `birect` | `birect` in [partition/direct.py](../lib/tanteo/solvers/published/partition/direct.py) | [22](22_partitions.ipynb) |
# | Frau | 3.4 | DIRECT with constraints | `direct` | `ConstrainedPartition` in [partition/constrained.py](../lib/tanteo/solvers/published/partition/constrained.py) | [23](23_birect_constrained.ipynb) |
# | Frau | 3.5 | BIRECT with constraints | `birect` | `ConstrainedPartition` in [partition/constrained.py](../lib/tanteo/solvers/published/partition/constrained.py) | [23](23_birect_constrained.ipynb) |
# | Frau | 3.6 | the selection of boxes | `birect` | `potentially_optimal` in [partition/constrained.py](../lib/tanteo/solvers/published/partition/constrained.py) | [23](23_birect_constrained.ipynb) |
# | Frau | 3.7 | the lower envelope, without line 31 | `birect` | `envelope` in [partition/envelope.py](../lib/tanteo/solvers/published/partition/envelope.py) | [23](23_birect_constrained.ipynb) |
# | Frau | 3.8 | the bisection | `birect` | `bisect` in [partition/division.py](../lib/tanteo/solvers/published/partition/division.py) | [23](23_birect_constrained.ipynb) |
# | Frau | 3.9 | the test of feasibility | `birect` | `feasible_values` in [partition/constrained.py](../lib/tanteo/solvers/published/partition/constrained.py) | [23](23_birect_constrained.ipynb) |
# | Frau | 3.10 | the sums of slopes | `birect` | `add_rates` in [partition/violations.py](../lib/tanteo/solvers/published/partition/violations.py) | [23](23_birect_constrained.ipynb) |
# | Frau | Section 3.1.4 | DIRECT with local searches | `dirmin` | `dirmin` in [partition/hybrids.py](../lib/tanteo/solvers/published/partition/hybrids.py) | [24](24_birect_nmps.ipynb) |
# | Frau | Section 3.2.2 | BIRECT with nmps | `birect-nmps` | `birect_nmps` in [partition/hybrids.py](../lib/tanteo/solvers/published/partition/hybrids.py) | [24](24_birect_nmps.ipynb) |
# | Mubarqui and Callejas | 1 | the dogleg step | `trust-region` | `dogleg` in [gradient/subproblem.py](../lib/tanteo/solvers/published/gradient/subproblem.py) | [30](30_adaptive_trust_region.ipynb) |
# | Mubarqui and Callejas | 2 | a wider region for the same model | `trust-region-expand` | `expand` in [gradient/radius_rules.py](../lib/tanteo/solvers/published/gradient/radius_rules.py) | [30](30_adaptive_trust_region.ipynb) |
# | Mubarqui and Callejas | 3 | a search beyond the region | `trust-region-forward` | `forward` in [gradient/radius_rules.py](../lib/tanteo/solvers/published/gradient/radius_rules.py) | [30](30_adaptive_trust_region.ipynb) |
# | Mubarqui and Callejas | 4 | that search's forward tracking | `trust-region-forward` | `forward` in [gradient/radius_rules.py](../lib/tanteo/solvers/published/gradient/radius_rules.py) | [30](30_adaptive_trust_region.ipynb) |
# | Sampaio and Takahashi | 1 | golden sections along the curve | `curve-search` | `_search` in [gradient/curve_search.py](../lib/tanteo/solvers/published/gradient/curve_search.py) | [31](31_curve_search.ipynb) |
# | Arouxét's thesis | 1 (RC) | the trust-region iteration | `trust-region` | `iterate` in [gradient/trust_region.py](../lib/tanteo/solvers/published/gradient/trust_region.py) | [40](40_models_and_wedge.ipynb) |
# | Arouxét's thesis | 2 (ST) | truncated conjugate gradients | `trust-region` | `steihaug` in [gradient/subproblem.py](../lib/tanteo/solvers/published/gradient/subproblem.py) | [40](40_models_and_wedge.ipynb) |
# | Arouxét's thesis | Section 2.3.1 | the wedge method | `wedge` | `WedgeLoop` in [model/wedge/loop.py](../lib/tanteo/solvers/published/model/wedge/loop.py) | [40](40_models_and_wedge.ipynb) |
# | Arouxét's thesis | Section 4.3 | inexact restoration | `ir-dfo` | `IrLoop` in [model/inexact_restoration/loop.py](../lib/tanteo/solvers/published/model/inexact_restoration/loop.py) | [41](41_ir_dfo.ipynb) |
#
# Our copy of Arouxét's thesis lacks Chapter 4, so `ir-dfo` is a reconstruction. The adaptive
# paper's prose and tables call its two methods "Algoritmo 1" and "Algoritmo 2"; the numbers above
# are those of its listings.
#
# ## Every claim

# %% tags=["hide-input"]
for document, rows in claims.groupby("document", sort=False):
    page.say(f"### {document}")
    page.show_claims(rows)
