# %% [markdown]
# # What the documents claim, and what we found
#
# We wrote the optimization methods of [five documents](../docs/references.md) anew, and ran their
# experiments again. Frau's thesis comes out best: most of its runs are ours to the last evaluation.
# The curve search of Sampaio and Takahashi is reproduced on four of its five functions.
# TRB-Powell's advantage holds on two of its three tables with bounds, and is reversed on the large
# problems without them. The gain of the adaptive trust regions appears only if we depart from the
# methods that their paper describes. The last document cannot be checked, because our copy of it
# ends before its results.

# %% tags=["parameters"]
root = ".."
quick = False

# %% tags=["hide-input"]
from tanteo.studies.page import Page

page = Page("overview", root, notebook="99_overview")

# %% tags=["hide-input"]
import pandas as pd
from IPython.display import HTML, display

from studies.overview import figures, kept
from tanteo.studies import tables
from tanteo.studies.claims import FALLS_SHORT, KINDS, REPLICATION, VERDICTS, read_claims

claims = read_claims(page.root / "data" / "results" / "claims")
page.write(claims, "claims")
replicated = claims[claims.kind.isin(REPLICATION)]
short = replicated[replicated.verdict.isin(FALLS_SHORT)]
assert quick or all(short.cause), f"These need a cause: {list(short.item[short.cause == ''])}"
silent = claims[claims.verdict.isin(FALLS_SHORT) & (claims.cause + claims.reason == "")]
assert quick or silent.empty, f"These need a reason: {list(silent.item)}"

figures.counts(kept.gathered(page.root, "counts"))
page.figure(
    "counts",
    "Figure 1. Our counts against the published ones, with the inferred rules. A filled mark is an "
    "equal count, and the grey band is a factor of 2 either way.",
)

# %% [markdown]
# ## How we compared
#
# All these methods look for the least value of a function, some without its derivatives. Their cost
# is counted in *evaluations* of the function, or in iterations. Unlike times, such counts can be
# compared across machines and decades. A deterministic method, written exactly as its authors ran
# it, should give the same count on every problem, unless the run is long enough for rounding to
# change its path.
#
# No document prints all that decides a count. Where we had to choose, we tried the plausible rules
# against the table, and applied the one that we kept to every row. We call such a rule *inferred*,
# and the notebooks switch the main ones on and off. A match then shows that the table can be
# reproduced, and not that the printed text is enough to do so.
#
# Each table, figure and testable conclusion is a *claim*, with a verdict that code computes on
# [one scale](#the-scale). The verdict says only whether we get what the document got. We wrote the
# scale after seeing our first results, so it is a uniform summary, and no test fixed in advance.
#
# ## TRB-Powell: reproduced in part
#
# Powell's methods NEWUOA (without bounds) and BOBYQA (with them) fit a quadratic to the values seen
# so far, and minimise it within a ball, the *trust region*. Arouxét, Echebest and Pilotta put a box
# in the ball's place, and report that this mostly saves evaluations
# ([notebook 10](10_trb_powell.ipynb)).
#
# Our NEWUOA and BOBYQA cost what the published ones do, within about 10% on every table. The saving
# appears on Tables 5 and 6, which have bounds, and 11 of the 30 rows of Table 6 are exact. On the
# small problems the methods are level, as the paper finds for Table 2 but not for Table 4. On Table
# 3, whose problems have 20 to 100 variables and no bounds, our TRB-Powell takes 1.40 times NEWUOA's
# evaluations, where the paper has 0.78.
#
# We had to infer the first radii, some starts and bounds, and two details of the step. Table 3
# stays largely open. Neither rounding nor our NEWUOA is the cause. Solving each step only roughly
# removes a little of the excess, but spoils the exact rows of Table 6, so we do not adopt it
# ([notebook 11](11_trb_powell_checks.ipynb)).

# %% tags=["hide-input"]
figures.trb_powell(kept.table(page.root, "10_trb_powell", "ratios"))
page.figure(
    "trb_powell",
    "Figure 2. TRB-Powell's evaluations over those of Powell's method, as a geometric mean over "
    "each table. Left of the line, the box saves evaluations.",
)

# %% [markdown]
# ## Frau's thesis: largely reproduced
#
# The thesis has three methods of its own. The first, `nmps`, tries a step along each axis, and may
# accept one that goes uphill. It is found to compete with MATLAB's `patternsearch`
# ([notebook 20](20_nmps.ipynb)). With seven inferred rules, 308 of its 315 runs are exact, and the
# conclusion holds. It reverses against our stand-in for `patternsearch` at its default settings,
# which the thesis does not use. The runs match, yet a quarter of the heights quoted from the
# thesis's plots do not, and we did not find why.
#
# The other two build on BIRECT, which searches a whole box by halving its most promising parts. The
# thesis quotes BIRECT's counts from that method's authors, and we get 45 of the 50 exactly
# ([notebook 22](22_partitions.ipynb)). Its extension to constraints gives 17 of 31 runs exactly,
# with six inferred rules. Most others are within 10%, about as far as rounding moves them, and the
# conclusions are the same ([notebook 23](23_birect_constrained.ipynb)).
#
# The third method is a hybrid of BIRECT and `nmps`. We agree that it helps on about a third of the
# problems, and not in general ([notebook 24](24_birect_nmps.ipynb)). Of its 38 counts, 20 are
# exact, all of them short runs. One of our four rules was fitted to four of those rows, and
# predicts no other. The order in which the long runs divide their boxes is still open. The thesis's
# table also stops the hybrid at a looser tolerance than BIRECT. At equal tolerances it is cheaper
# on 9 problems, and not on 18.
#
# ## Adaptive trust regions: reproduced only with departures from the text
#
# A trust-region method with derivatives normally waits for the next iteration before it takes a
# longer step. Mubarqui and Callejas test two methods, *expand* and *forward*, that go further at
# once, and report that they save iterations on large problems
# ([notebook 30](30_adaptive_trust_region.ipynb)).
#
# As described, both are level with the classic method, and only 51 of the 183 published iteration
# counts come out. With five departures from the text, 118 do, and so does the gain of *expand*.
# Unsigned scripts, which we cannot attribute or cite, suggested these departures; the evidence is
# the counts that they reproduce. The largest changes how a step is judged, so that the classic
# method rejects good steps. So the gain comes from a slower rival. Many of the remaining runs are
# decided by rounding, and for a few we found no cause.

# %% tags=["hide-input"]
figures.adaptive(kept.table(page.root, "30_adaptive_trust_region", "gains"))
page.figure(
    "adaptive",
    "Figure 3. The iterations of each adaptive method over those of the classic one, as a geometric "
    "mean over the large problems. Left of the line, the method saves iterations.",
)

# %% [markdown]
# ## The curve search: reproduced on four of five functions
#
# As the trust region shrinks, its step traces a curve. Sampaio and Takahashi search along that
# curve. They report fewer gradients than MATLAB's trust-region method needs, and more starts solved
# than by its line search ([notebook 31](31_curve_search.ipynb)).
#
# Their starts are random, so only means can agree. On four functions, and with no rule fitted to
# the tables, we need 0.97 times the published gradients and 0.89 times the published values. We
# infer that the paper counts one more value in each search. The remaining function is much easier
# as printed than its table shows, and is probably misprinted. The saving in gradients holds in all
# 50 rows, against the paper's MATLAB figures and against SciPy. The lead in starts solved is much
# smaller against SciPy's line search, and the saving in time does not carry over. Why our runs stop
# a little sooner on three functions is open.
#
# ![The curve search and a line search, ours and published](../figures/31_curve_search/figure_2.png)
#
# *Figure 4. The paper's Figure 2: evaluations against the number of variables. Our curve search
# follows the published one in the first two panels, down to its spikes, and lies below it in the
# third. SciPy's line search is a stronger rival than MATLAB's was.*
#
# ## Arouxét's thesis: not checkable
#
# The thesis treats general constraints without derivatives, by *inexact restoration*: each
# iteration first lowers the violation of the constraints, and then the function. Our copy ends
# before that chapter. So we illustrate the survey that precedes it
# ([notebook 40](40_models_and_wedge.ipynb)), and reconstruct the method from the introduction
# ([notebook 41](41_ir_dfo.ipynb)). The reconstruction solves 57 of 60 test problems, where SciPy's
# SLSQP solves 55 and its COBYLA 54. It was designed and tuned on those problems, and says nothing
# about the thesis's numbers. The thesis's third chapter presents TRB-Powell again.
#
# ## What falls short, and why
#
# One finding can spoil many claims, as Table 3 of TRB-Powell does. So each claim that falls short
# has a *cause*. Click a cause to read what we know of it.

# %% tags=["hide-input"]
causes = kept.gathered(page.root, "causes").drop_duplicates("cause")
causes = causes[causes.cause.isin(short.cause)]
tally, status = replicated.verdict.value_counts(), causes.status.value_counts()
page.say(
    f"Of {len(replicated)} results and conclusions, {tally.get('exact', 0) + tally['agrees']} are "
    f"reproduced, {tally.get('within noise', 0)} are decided by noise, and "
    f"{tally['not checkable']} cannot be checked. The other {len(short)} fall short, through "
    f"{len(causes)} causes: {status.get('explained', 0)} explained, "
    f"{status.get('partly explained', 0)} partly explained and {status.get('open', 0)} open. Apart "
    f"from that, {(replicated.supported == 'no').sum()} conclusions fail our test on their "
    "document's own numbers."
)
display(HTML(tables.causes_html(causes.assign(topic=kept.topics(causes)), claims)))
figures.verdicts(replicated)
page.figure(
    "verdicts",
    "Figure 5. The verdicts on the results and conclusions. Claims have unequal weight, so compare "
    "the shares within a bar, and not the bars' lengths.",
)

# %% [markdown]
# ## The scale
#
# A claim is either a single number, or a set of *cases*, such as the rows of a table, that each
# meet a test or not. Where the document's own numbers allow the same test, we compare its share of
# cases with ours. A percentage is judged by its gap in points, and a result that rounding or a seed
# moves by the mean of its repeats. Only results and conclusions count above. Comparisons with
# stand-ins for MATLAB's solvers and with other machines' times are *extensions*.

# %% tags=["hide-input"]
page.table(
    pd.Series(VERDICTS, name="Meaning").rename_axis("Verdict").to_frame(), fold="The verdicts"
)
kinds = pd.DataFrame({"Meaning": KINDS, "Rows": claims.kind.value_counts()}).loc[list(KINDS)]
page.table(kinds.fillna(0).rename_axis("Kind"), fold="The kinds of claim")

# %% [markdown]
# ## Every claim
#
# This is the *ledger*, [`data/results/claims.csv`](../data/results/claims.csv). The published
# tables with ours beside them are in the notebooks, and as files in `data/results/tables`.

# %% tags=["hide-input"]
for document, rows in claims.groupby("document", sort=False):
    kinds = (tables.claims_html(part, kind) for kind, part in kept.by_kind(rows))
    display(HTML(tables.folded(f"{document} ({len(rows)} claims)", "".join(kinds))))

# %% [markdown]
# ## From each algorithm to its code
#
# The method is the name that `tanteo.minimize` takes.
#
# <details><summary>The table of algorithms</summary>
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
# </details>
#
# Our copy of Arouxét's thesis lacks Chapter 4, so `ir-dfo` is a reconstruction. The adaptive
# paper's prose and tables call its two methods "Algoritmo 1" and "Algoritmo 2"; the numbers above
# are those of its listings.
