# %% [markdown]
# # A search along the trust-region curve
#
# A. H. Sampaio and R. H. C. Takahashi, *Um método de otimização irrestrita baseado em busca sobre a
# curva trust-region*: Tables 1 to 5, and Figures 1 and 2.
#
# As its radius grows, the trust-region step traces a curve from the iterate to the Newton point:
#
# $$[\alpha H + 2(1 - \alpha) I]\, s(\alpha) = -\alpha g, \qquad 0 \le \alpha \le 1.$$
#
# The method keeps no radius. It tries α = 1, and otherwise searches the curve by golden sections
# until Armijo's condition holds; H comes from damped BFGS. The paper finds that this needs fewer
# gradients than MATLAB's trust region, and solves more starts than MATLAB's line search.
#
# **In short:** the method's own counts reproduce on four of the five functions, and it does need
# far fewer gradients than a trust region that takes its Hessian by differences. Against SciPy's
# BFGS it shows little of the large lead in reliability published for functions 2 and 4.

# %% tags=["parameters"]
root = ".."
quick = False

# %%
import numpy as np

from tanteo.problems.curve_search import FUNCTIONS
from tanteo.studies.curve_search import figures, runs, tables, verdicts
from tanteo.studies.curve_search.tables import CURVE, LINE
from tanteo.studies.page import Page

page = Page("curve_search", root, "Sampaio and Takahashi: curve search")
published = page.published("tables_1_5")
summary = tables.summarise(page.results("runs"), published)

# %% [markdown]
# ## Figure 1: one iteration
#
# The function is $e^{-x-y} + (x^2 + 4y^2)/2$. The paper gives no iterate, so we show the second
# iteration from (−2, 0).

# %%
result, states = figures.solve_example([-2, 0])
figures.one_iteration(states[0], states[1], result.x)
page.figure(
    "figure_1",
    "Figure 1: the quasi-Newton step (α = 1) raises f, so the search tries two golden points of "
    "the curve and takes the lower.",
)
printed, found = [0.5212, 0.1303, 0.6910], [*result.x, result.fun]
page.claims.check(
    "Figure 1: the minimum",
    "f({:.4f}, {:.4f}) = {:.4f}".format(*printed),
    "f({:.4f}, {:.4f}) = {:.4f}".format(*found),
    "to the printed digits",
    agrees=np.allclose(found, printed, rtol=0, atol=1e-4),
    exact=np.allclose(found, printed, rtol=0, atol=5e-5),
)

# %% [markdown]
# ## Tables 1 to 5
#
# Each row is 50 uniform starts in the paper's box. A run has solved its problem once f is within
# 1e-4 of the least value. It also ends when f or x changes by at most 1e-6.
#
# | The paper leaves open | We take |
# | --- | --- |
# | The seed | one per row, the same for all three methods |
# | The differences | forward ones, which count as one gradient and not as values of f |
# | Whether one stall test ends a run, or both | one; both is among the readings below |
# | Which runs a mean covers | all, since rows with none solved have means |
# | Function 1's garbled residual; function 3's term with 90, unsquared | the cited functions' |
# | The inverse in lines 6, 7, 13 and 17; $r^T r$ in the update | the equation above; $r r^T$ |
#
# We did not run MATLAB. SciPy's `BFGS` **stands in** for its line search, and `trust-ncg` for its
# trust region. That one gets its Hessian from n differences of the gradient, because the published
# counts show MATLAB doing so:

# %%
matlab = published[published["method"] == tables.REGION]
per_point = matlab["ngev"] / (matlab["nfev"] * (matlab["n"] + 1))
page.say(
    f"In the {len(matlab)} published rows, ngev / ((n + 1) nfev) lies between "
    f"{per_point.min():.2f} and {per_point.max():.2f}."
)

# %% [markdown]
# A cell reads *function evaluations / gradients, starts solved of 50*. Ours have 95% confidence
# intervals: Student's for the means, and Wilson's for the starts solved.

# %%
for number, function in enumerate(FUNCTIONS, start=1):
    page.say(f"### Table {number}: {function.name}")
    page.table(tables.for_display(summary, number))

# %% [markdown]
# ## Where we differ
#
# Three things disagree with the curve search's own columns: the starts solved of function 2, those
# of function 3, and the counts of function 4. Each reading below changes one thing, and uses the
# same starts. All are our inferences.
#
# - **Function 2** is convex near its minimum and very steep far out. H keeps the curvature that it
#   learnt there, a step gains less than 1e-6, and the stall test ends a run that would converge.
# - **Function 3** is printed without Wood's term (b − d)²/10 in each block (a, b, c, d). Its valley
#   is then flatter, and the stall test ends some runs just above 1e-4.
# - **Function 4** is printed with a − 10 b and (b² − 2c)⁴, where Powell has a + 10 b and (b − 2c)⁴.
#   Neither form gives Table 4. A last term 10 (a − 10 d)⁴ comes close, but we chose it for that.

# %%
by_reading = page.results("readings").groupby("reading", sort=False)
readings = {name: tables.summarise(rows, published) for name, rows in by_reading}
page.table(tables.readings_for_display(summary, readings))

# %% [markdown]
# ## Figure 2: all evaluations

# %%
figures.total_evaluations(summary)
page.figure(
    "figure_2",
    "Figure 2: mean evaluations of f, counting n for a gradient. Bands are 95% confidence "
    "intervals; dashed lines are the published tables.",
)

# %% [markdown]
# ## A live check
#
# Ten starts of each function's first row are solved again here, so a change to the solver fails
# this notebook's test.

# %%
for number, function in enumerate(FUNCTIONS, start=1):
    live = runs.solve(runs.Reading(number), function.source_sizes[0], CURVE, starts=10)
    kept = page.results("runs").merge(live, on=[*tables.ROW, "start"], suffixes=("_kept", ""))
    same = abs(kept["ngev"].sum() / kept["ngev_kept"].sum() - 1) < 0.2
    print(f"{function.name}: gradients within 20% of the kept runs: {same}")

# %% [markdown]
# ## Verdicts
#
# A conclusion is tested alike on the published tables and on ours, where the stand-ins take the
# place of MATLAB.


# %%
def solved(rows):
    return f"{rows['solved'].mean() / 50:.0%}"


both_tests, full_wood, own, altered = readings.values()
function_4 = (
    "The printed formula is probably not the one that was run. Powell's own gives "
    f"{tables.ratio(own, 'ngev'):.2f} of the published gradients, and one that we inferred gives "
    f"{tables.ratio(altered, 'ngev'):.2f}, with {tables.ratio(altered, 'nfev'):.2f} of the values."
)
function_2 = (
    "On function 2 the stall test ends runs early, and the paper leaves its form open: we solve "
    f"{solved(tables.of(summary, CURVE).loc[2])} if either f or x may stall, and "
    f"{solved(both_tests)} if both must."
)
reasons = {2: {"solved": function_2}, 4: dict.fromkeys(["nfev", "ngev"], function_4)}
for number in range(1, 6):
    verdicts.judge_table(page.claims, summary, number, reasons.get(number, {}))

function_1 = "On function 1 SciPy's BFGS needs about half the gradients of MATLAB's."
conclusions = {
    "ngev, line": f"{function_1} The paper's own Table 2 has exceptions, from n = 40.",
    "calls": "The paper's own Table 4 has exceptions, at n = 12 and 16.",
    "figure 2": f"{function_1} Function 3 at n = 4 is an exception in the paper too.",
    "reliable": "On function 2 SciPy's BFGS does not collapse as MATLAB's does: it solves "
    f"{solved(tables.of(summary, LINE).loc[2])} of the starts.",
    "similar": "Function 2 is the exception, in the paper too: the trust region solves all of it.",
    "wood": f"As printed we solve {solved(summary.loc[full_wood.index])} at the sizes of the "
    f"reading, and with the term of Wood's that the print lacks {solved(full_wood)}.",
    "cragg-levy": "SciPy's trust-ncg solves more of function 5 than MATLAB's trust region did.",
}
verdicts.judge_conclusions(page.claims, summary, conclusions)
page.claims.not_checkable("Tables 1 to 5: times", "They measure MATLAB on the authors' computer.")
page.verdicts()
