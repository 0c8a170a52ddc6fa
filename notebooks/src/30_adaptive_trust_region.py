# %% [markdown]
# # Adaptive trust regions on 61 CUTEst problems
#
# E. Mubarqui and C. Callejas, *Métodos de región de confianza adaptativos para problemas de
# optimización sin restricciones* (CIMAT). It studies two methods of Rezapour and Asaki (2019), and
# finds that they save iterations and time on large problems.
#
# Here are its Tables I to III and Figures 2 to 5, computed twice. The algorithms as printed solve
# the problems, but do not give the tables. With five departures from them, most counts come out
# exactly. The gain belongs to those departures: as printed, the three methods are level.
# The verdicts are at the end.

# %% tags=["parameters"]
root = ".."
quick = False

# %%
import pandas as pd

from tanteo import problems
from tanteo.studies.adaptive_trust_region import figures, runs, tables, verdicts
from tanteo.studies.adaptive_trust_region.tables import PRINTED, READ, of
from tanteo.studies.page import Page

page = Page("adaptive_trust_region", root, "Mubarqui and Callejas: adaptive trust regions")
claims = page.claims
every = tables.with_sensitivity(tables.combined(page.results("tables")), page.results("rounding"))
large = every[every["size"] == "large"]

# %% [markdown]
# ## The methods
#
# Each iteration takes a dogleg step s on the quadratic model within a radius Δ. The ratio ρ is the
# decrease of f over that of the model. A step is *very good* if ρ ≥ η₂ and it ends on the boundary.
#
# | Here | `method` | In the paper | After a very good step |
# | --- | --- | --- | --- |
# | classic | `trust-region` | tradicional | take it, and triple Δ |
# | expand | `trust-region-expand` | Algoritmo 1 (box 2) | solve the same model with a larger Δ |
# | forward | `trust-region-forward` | Algoritmo 2 (boxes 3, 4) | stretch s while ρ rises |

# %%
figures.first_steps()
page.figure(
    "figure_1",
    "In place of Figure 1: one iteration of each method on Rosenbrock's function. The dashed "
    "circle is the first trust region, and hollow points were tried and passed over.",
)
claims.not_checkable("Figure 1", "An illustration taken from Nocedal and Wright; we draw our own.")

# %% [markdown]
# ## Two readings
#
# Both use the paper's Δ₀ = 0.1 ‖g₀‖, η₁ = 0.1, η₂ = 0.9, γ₁ = 0.5, γ₂ = 1 and γ₃ = 3. They stop at
# ‖g‖ < 10⁻⁵ or after 10,000 iterations.
#
# **The printed algorithms** are the library's methods without their safeguards. The text leaves
# four things to settle:
#
# - Algorithm 1 has misprints, so we use the textbook's dogleg path.
# - Nothing is said of an indefinite Hessian. The path uses H + tI, with t doubled from 0.001 until
#   Cholesky's factorisation succeeds; the ratio keeps H.
# - The prose expands while ρ ≥ η₁, and the box while ρ ≥ η₂. We follow the box.
# - Algorithm 4 asks for a factor below 1, which would shorten the step. We use 2, and K = 100.
#
# **The published reading** adds five departures. They are inferences, from three unsigned public
# scripts that appear to be the authors', and each is applied to every problem. The scripts are not
# part of this repository: the evidence here is the counts that the departures reproduce.
#
# | Departure | Methods | What it is |
# | --- | --- | --- |
# | ratio | all | the model in ρ is built at x + s, and stepped by s again |
# | dogleg | all | the second leg stops short of the boundary, and ‖s‖ = Δ is tested exactly |
# | constants | classic | accept if ρ > 1/8; Δ/4 if ρ < 1/4; min(10, 2Δ) if ρ > 3/4 |
# | counter | expand | j is never reset, so every bad step after the first pass is taken |
# | second step | forward | the factor is 1.0001, and after the move by αs, s is added again |
#
# A step cut short by the boundary is τ p^U, as in Algorithm 1. Other ways to round the same step
# change up to two of the matches.
#
# With the counter, an expansion also counts as an iteration. The reading's #f and #g are counted as
# in the tables, with each repeated call at one point. For the printed algorithms they are the calls
# that our loop makes.
#
# ## Tables I to III
#
# Each cell is classic / expand / forward, and † marks a run that did not reach the tolerance. The
# iterations come first, then the final values. `data/results/adaptive_trust_region/tables.csv` has
# the other columns.

# %%
for number, numeral in enumerate(("I", "II", "III"), start=1):
    part = every[every["table"] == number]
    page.say(f"### Table {numeral}")
    page.table(tables.for_display(part, "nit", "{:.0f}"))
    page.table(tables.for_display(part, "f", "{:.4g}").drop(columns="n"))
    verdicts.judge_table(claims, numeral, part)
verdicts.judge_tallies(claims, every)
listed = tables.paper()["problem"].nunique()
claims.close("Tables I to III: problems", 60, listed, within=0, reason="The tables have 61 rows.")

# %% [markdown]
# ### How many counts are equal
#
# Small problems have n ≤ 51, and large ones n ≥ 100.

# %%
page.table(tables.matches(every))
read = of(every, READ)
steady, missed = read[~read["sensitive"]], read[~read["exact"]]
page.say(
    f"The published reading gives **{read['exact'].sum()} of {len(read)}** counts exactly, and the "
    f"printed algorithms {of(every, PRINTED)['exact'].sum()}."
)

# %% [markdown]
# Why not all? The published reading is sensitive to rounding. Its ratio divides by zero on a
# quadratic, and its boundary test compares two floating-point numbers for equality. So we ran it
# three more times, for up to 500 iterations, with f and the gradient taken at points moved by a
# last bit. A count that came again each time is *steady*. MANCINO, MSQRTALS and SPARSINE are too
# costly for this, and are taken as steady.

# %%
unexplained = missed[~missed["sensitive"]].groupby("problem", sort=False)["solver"]
named = unexplained.agg(lambda solvers: ", ".join(solvers.map(tables.SHORT)))
page.say(
    f"Of the {len(missed)} counts that differ, {missed['sensitive'].sum()} are not steady."
    f" Of the {len(steady)} steady counts, {steady['exact'].sum()} are the paper's."
    f" The others are {'; '.join(f'{name} ({which})' for name, which in named.items())}."
)

# %% [markdown]
# CUTEst's hand-coded Hessians of GULF, HIMMELBB and HIMMELBF disagree with their gradients (see
# `data/reference/cutest_unconstrained.csv`). The paper's runs would have used them; ours use the
# true ones. The PALMER problems are quadratics, where the sign of the ratio depends on how the
# linear system is rounded, which this experiment does not vary. For the other steady counts that
# differ we have found no cause.
#
# One Newton step solves a PALMER problem, a linear least-squares fit. The paper's minima
# differ from ours from the fifth digit on. They come out when each coefficient is rounded to nine
# digits, so we infer that CUTEst passed the coefficients on at that precision.

# %%
palmer = tables.palmer_minima()
page.table(palmer, digits=10)
equal = (palmer["nine digits"] - palmer["paper"]).abs() < 1.5e-9
claims.check(
    "Table III: minima of the PALMER problems",
    f"{len(equal)} values",
    f"{equal.sum()} equal with coefficients rounded to nine digits",
    "all, to one unit of the last printed digit",
    agrees=equal.all(),
    reason="With unrounded coefficients they differ by up to 1.3e-5 of the value.",
)

# %% [markdown]
# ## What each departure does
#
# On the small problems, each departure is added *alone* to the printed algorithms, and then taken
# out of the published reading. "Iterations ×" is the geometric mean of the change. These runs stop
# at 2,000 iterations, so the last two columns leave out the published runs that hit their limit.

# %%
page.table(tables.effects(every, page.results("departures")), digits=3)

# %% [markdown]
# ## Figures 2 to 5
#
# In the tables #f equals #g, so Figures 2 to 4 differ only in their right panels.
# The left panels are drawn from the paper's tables. A run that missed the tolerance counts as a
# failure. Our times are CPU times with sparse Hessians; runs that share a costly factorisation are
# each charged for it.

# %%
COSTS = {
    2: ("total", "#f + n #g"),
    3: ("nfev", "evaluations of the objective"),
    4: ("njev", "evaluations of the gradient"),
    5: ("seconds", "time"),
}
for number, (column, name) in COSTS.items():
    figures.profiles(every, column)
    page.figure(f"figure_{number}", f"Figure {number}: performance profiles of {name}.")
    verdicts.judge_profile(claims, number, every, column)

# %% [markdown]
# ## Does the conclusion survive?
#
# Total iterations, and then seconds, on the large problems:

# %%
page.table(tables.totals(large, "nit"))
page.table(tables.totals(large, "seconds").round())
ties = tables.wide(of(every, PRINTED), "nit").nunique(axis=1) == 1
page.say(f"As printed, the three methods tie on {ties.sum()} of {len(ties)} problems.")

verdicts.judge_gain(claims, "Abstract: fewer iterations on large problems", large, "nit")
verdicts.judge_gain(claims, "Abstract: less time on large problems", large, "seconds")
chosen = every[every["problem"].isin(verdicts.NAMED)]
item = f"Conclusions: fewer iterations on {', '.join(verdicts.NAMED)}"
verdicts.judge_gain(claims, item, chosen, "nit")
for item, column, leader in (
    ("forward evaluates the objective least", "nfev", "forward"),
    ("forward evaluates the gradient least", "njev", "forward"),
    ("expand is the fastest on most problems", "seconds", "expand"),
):
    verdicts.judge_leader(claims, f"Conclusions: {item}", every, column, leader)
sparsine = of(every, READ).query("problem == 'SPARSINE' and solver == 'trust-region-expand'")
claims.not_checkable(
    "Conclusions: expand on SPARSINE is faster than in Rezapour and Asaki",
    "The times are from different machines and programs.",
    published="2,134 s against 59,839 s",
    ours="".join(f"{seconds:.0f} s" for seconds in sparsine["seconds"]),
)
verdicts.judge_convergence(claims, every)

# %% [markdown]
# It does not. Δ₀ = 0.1 ‖g₀‖ is so large on these problems that few steps are very good, and only
# then do the printed methods differ. In the tables, classic and forward are slowed by a ratio that
# rejects good steps, while expand, which rejects none, is close to Newton's method.
#
# ## Against SciPy's trust-exact
#
# The library's methods with their defaults, on the small problems. `trust-exact` solves each
# subproblem almost exactly, with several dense factorisations. Means are geometric, over the
# problems that all solved.

# %%
page.table(tables.against_peer(page.results("against_scipy")), digits=3)

# %% [markdown]
# ## A live check
#
# These steady rows are solved again here, so a change to a solver fails this notebook's test.

# %%
live = pd.DataFrame(
    {"reading": reading} | runs.solve(problems.get(name, n), method, departures)
    for name, n in (("BEALE", 2), ("DENSCHNC", 2), ("S308", 2), ("ENGVAL1", 5000))
    for reading, departures in runs.READINGS.items()
    for method in runs.METHODS
)
live = tables.combined(live)
page.table(tables.for_display(live, "nit", "{:.0f}"))
assert of(live, READ)["exact"].all()

# %% [markdown]
# ## Verdicts

# %%
page.verdicts()
