# %% [markdown]
# # TRB-Powell: Powell's methods in a box
#
# M. B. Arouxét, N. Echebest and E. A. Pilotta, *Active-set strategy in Powell's method for
# optimization without derivatives*, Computational & Applied Mathematics 30 (2011),
# [doi:10.1590/S1807-03022011000100009](https://doi.org/10.1590/S1807-03022011000100009). Chapter 3
# of [Arouxét's thesis](../docs/references.md) presents the same work.
#
# **The claim.** Powell's methods NEWUOA (without bounds) and BOBYQA (with them) take their steps
# within a ball. With a box in its place, they mostly need fewer evaluations.

# %% tags=["parameters"]
root = ".."
quick = False
problems = "all"  # of Tables 2, 4 and 6, or how their names begin, such as "Linear, Mancino, HS"
max_evals = 9000  # the budget of a run in those tables
rhoend = 1e-6  # the last radius
reading = "published"  # or "one cycle", or "default" for the library's own defaults

# %% tags=["hide-input"]
from tanteo.studies.page import Page

document = "Arouxét, Echebest and Pilotta (2011): TRB-Powell"
page = Page("trb_powell", root, document, notebook="10_trb_powell", parameters=globals())

# %% tags=["hide-input"]
import itertools

import numpy as np
import pandas as pd

import tanteo
from studies.trb_powell import figures, tables, tidy, verdicts
from tanteo import bench

stored = {k: page.results(f"table_{k}") for k in range(2, 7)}
both = {k: tables.side_by_side(k, runs) for k, runs in stored.items()}
overall = verdicts.overall(stored)
ours, theirs = overall["ratio, ours"], overall["ratio, paper"]
assert quick or (max(ours[5], ours[6]) < 0.95 < min(ours[2], ours[4]) < 1.1 < ours[3])
page.say(
    "**What we find.** The claim holds on two of the three tables with bounds. On Table 6, "
    f"TRB-Powell takes {ours[6]:.2f} times BOBYQA's evaluations, and "
    f"{len(tables.exact_rows(both[6], 'trb-powell'))} of its 30 rows come out exactly. On Table 5 "
    f"it takes {ours[5]:.2f} times. On the small problems of Tables 2 and 4 the methods are about "
    "level, as the paper finds for the first but not for the second. On the large problems "
    f"without bounds of Table 3 the claim is reversed: {ours[3]:.2f} times NEWUOA's evaluations, "
    f"where the paper has {theirs[3]:.2f}. [The next notebook](11_trb_powell_checks.ipynb) looks "
    "for the cause."
)
page.counts(
    pd.concat(tables.counts(k, table) for k, table in both.items()),
    "Our evaluations against the published ones, for both methods on the rows of Tables 2 to 6. "
    "Table 6 is taken at six digits, and a run is left out if both spent the budget.",
)

# %% [markdown]
# ## The method
#
# The task is to minimise $f(x)$ over $L \le x \le U$, in $n$ variables and from values of $f$
# alone. The method keeps $2n + 1$ evaluated points, of which $x$ is the best, and a quadratic model
#
# $$m(s) = f(x) + g^T s + \tfrac12 s^T G s \approx f(x + s)$$
#
# that equals $f$ at all of them ([notebook 40](40_models_and_wedge.ipynb) explains such models).
# The model is trusted within a radius $\Delta$ of $x$. A second radius $\rho \le \Delta$ is the
# present resolution: it only falls, and the run ends when it is small.
#
# 1. Evaluate $f$ at the start and at a distance $\rho$ along each axis, both ways. Fit $m$, and set
#    $\Delta = \rho$.
# 2. Find a step $s$ that minimises $m$ within the bounds and the trust region.
# 3. If $\|s\| < \rho / 2$, the step is too short to be worth an evaluation. Lower $\Delta$. Go to
#    step 8 if the model's last three predictions were accurate, and otherwise to step 6.
# 4. Evaluate $f(x + s)$, and let $r$ be the actual decrease of $f$ over that of $m$. Lower $\Delta$
#    if $r \le 0.1$, and allow up to $2\|s\|$ if $r > 0.7$.
# 5. Put $x + s$ in the place of an old point, and refit $m$ with the least change of $G$. If
#    $r \ge 0.1$, go to step 2.
# 6. If a point is far from $x$, replace it by a near one that keeps the points well spread (a
#    *geometry step*), and go to step 2.
# 7. If a step was evaluated, and it lowered $f$ or $\Delta$ is still above $\rho$, go to step 2.
# 8. Stop if $\rho$ has its final value. Otherwise divide it by about ten, and go to step 2.
#
# The three methods differ in step 2. For NEWUOA and BOBYQA the trust region is the ball
# $\|s\|_2 \le \Delta$. For TRB-Powell ("trust-region box") it is $\|s\|_\infty \le \Delta$, so
# bounds and trust region together are one box,
#
# $$\Omega = \{\, s : \|s\|_\infty \le \Delta,\; L \le x + s \le U \,\}.$$
#
# ### Minimising the model in the box
#
# A *face* of $\Omega$ holds the points at which a given set of variables are at their limits while
# the others are free. Let $P$ be the projection onto $\Omega$, and $g(s) = g + Gs$ the model's
# gradient. The *projected gradient* $g_P = P(s - g(s)) - s$ is zero at a solution. Its part in the
# free variables is $g_I$. From $s = 0$:
#
# 1. Stop if $\|g_P\| \le 10^{-6}$.
# 2. If $\|g_I\| \ge \eta \|g_P\|$, with $\eta = 0.1$, the face is worth exploring. Run conjugate
#    gradients on the free variables, until they converge or meet a limit.
# 3. Otherwise leave the face along $d = P(s - \sigma g(s)) - s$, which may free or fix several
#    variables at once. The length $\sigma$ is the inverse of the model's curvature along the last
#    such direction; this is a *spectral projected gradient* step.
# 4. Go to step 1. We call one pass through these steps a *cycle*.
#
# The thesis's Example 3.1 names a face of the unit cube by the limits that hold on it: $i$ for the
# lower limit of variable $i$, and $3 + i$ for its upper one. Each variable is at one limit or free,
# so there are $3^3$ faces.


# %%
def face(s):
    return tuple(i + 1 for i, is_at_limit in enumerate([*(s == 0), *(s == 1)]) if is_at_limit)


faces = {face(np.array(s)): s for s in itertools.product([0, 0.5, 1], repeat=3)}
for limits in [(1,), (1, 5), (1, 2, 6), ()]:
    print(f"The face {list(limits)} holds the point {faces[limits]}.")
print(f"There are {len(faces)} faces.")

# %% tags=["hide-input"]
figures.projected_gradients(
    gradient=np.array([-1.5, 0.0]), hessian=np.eye(2), point=np.array([0.0, -1.0])
)
page.figure(
    "thesis_figure_1",
    "The thesis's Figure 1: the projected gradient, and its part along the face that holds s.",
)
convex = [-5, -2, 0.9], np.eye(3)
indefinite = [-1, 1, -1], [[-3, -2, 0], [-2, 1, 1], [0, 1, 3]]
figures.paths_in_cube({"Interior, face, edge": convex, "From a vertex to a face": indefinite})
page.figure(
    "thesis_figure_2", "The thesis's Figure 2: two paths of our solver across the faces of a box."
)

# %% [markdown]
# ## A small run
#
# Both methods minimise Rosenbrock's function with $x_1 \le 0.8$. A callback keeps the state after
# each iteration. [The manual](../docs/model-methods.md) lists the options.


# %%
def rosenbrock(x):
    return 100 * (x[1] - x[0] * x[0]) ** 2 + (1 - x[0]) ** 2


def solve(method):
    states = []
    result = tanteo.minimize(
        rosenbrock,
        [-1.2, 1.0],
        method=method,
        bounds=bounds,
        callback=lambda intermediate_result: states.append(intermediate_result),
    )
    print(f"{method}: x = {result.x.round(4)}, f = {result.fun:.4f}")
    return result, states


bounds = [(-2, 0.8), (-1, 2)]
figures.regions(rosenbrock, bounds, {method: solve(method) for method in ("bobyqa", "trb-powell")})
page.figure(
    "small_run",
    "The evaluated points, and the trust region at every sixth iteration. The dashed line is the "
    "bound, and the star the result.",
)

# %% [markdown]
# ## What we had to infer
#
# The paper gives the $2n + 1$ points, the final $\rho$ of $10^{-6}$, the budgets and the constants
# of the subproblem, and leaves the rest open. "Inferred" means that we chose a rule because it gives
# published numbers, and then applied it to every row.
#
# - **The curvature.** Without bounds, step 3 calls the predictions accurate if their errors are
#   small beside the model's least curvature. That is measured during the search for a step. If the
#   search takes no step, we keep the last value.
# - **The length of a step** stays Euclidean in steps 3 to 7, although the region is a box.
# - **The first radius** is $0.2 \|x_0\|_\infty$ in Table 2, and 0.1 in Tables 4 and 6. Tables 3
#   and 5 have the radii of Powell's own tests, where he has the problem.
# - **Missing bounds.** Half of the rows of Table 4 show no sign of a bound. We give them
#   $\pm 10^{10}$, as Section 5.1 does for Table 6, so that they run under BOBYQA's rules for $\rho$.
# - **Some problems.** Osborne 1 starts where Moré, Garbow and Hillstrom start it; from Moré and
#   Wild's start neither method converges, though both published runs do. The bounds of Table 4 come
#   from its final values, and its problems HS46 to HS107 minimise the sum of the squared equality
#   constraints.
#
# The option `published` gives the method as we run it for the tables. This cell switches each of the
# first four rules off, on one published row.


# %%
def evaluations(name, bounds=None, until=None, **changes):
    """The length of one run, or the evaluations until it has a value of `until`."""
    problem = rows[name]
    options = {"published": True, "rhobeg": problem.radius, "rhoend": rhoend} | changes
    bounds = bounds or problem.bounds
    run = tanteo.minimize(
        problem.fun, problem.x0, method="trb-powell", bounds=bounds, options=options
    )
    return run.nfev if until is None else 1 + np.argmax(run.history.best <= until)


rows = {p.name: p for k in (2, 4, 6) for p in tanteo.problems.collection(f"trb-powell-{k}")}
rank_1, far = "Linear Rank 1 (bounds unknown)", [(-1e10, 1e10)] * 7
switches = {
    ("keep the curvature", "Table 2, Linear Full Rank", 42): [
        evaluations("Linear Full Rank", keep_curvature=keep) for keep in (True, False)
    ],
    ("Euclidean length", "Table 6, HS3mod to 8 digits", 21): [
        evaluations("HS3mod", until=1e-8, step_norm=norm) for norm in (2, np.inf)
    ],
    ("first radius 0.1, and not 1", "Table 6, Simbqp to 8 digits", 12): [
        evaluations("Simbqp", until=1e-8, rhobeg=radius) for radius in (0.1, 1.0)
    ],
    ("bounds of ±1e10", "Table 4, Linear Rank 1", 82): [
        evaluations(rank_1, bounds=bounds) for bounds in (far, None)
    ],
}
switched = pd.DataFrame(switches, index=["with the rule", "without it"]).T
page.table(switched.rename_axis(["rule", "row", "published"]))

# %% [markdown]
# ## The runs
#
# The next cell solves all rows of Tables 2, 4 and 6, and follows the parameters at the top. Tables 3
# and 5 take minutes, so they are read from the workflow's stored runs, which no parameter moves.

# %%
READINGS = {
    "published": {"published": True},
    "one cycle": {"published": True, "subproblem_cycles": 1},  # notebook 11 explains this one
    "default": {},
}


def solve_table(number, powell):
    def entrant(method, options):
        return bench.solver(
            method,
            options=lambda problem: options | {"rhobeg": problem.radius, "rhoend": rhoend},
            bounds=lambda p: p.bounds or ([(-1e10, 1e10)] * p.n if powell == "bobyqa" else None),
        )

    beginnings = tuple(name.strip() for name in problems.split(","))
    listed = tanteo.problems.collection(f"trb-powell-{number}")
    chosen = [p for p in listed if problems == "all" or p.name.startswith(beginnings)]
    solvers = [entrant(powell, {}), entrant("trb-powell", READINGS[reading])]
    return bench.run(solvers, chosen, max_evals=max_evals)


live = {2: solve_table(2, "newuoa"), 4: solve_table(4, "bobyqa"), 6: solve_table(6, "bobyqa")}

# %% [markdown]
# In a long run, a change in the last bit of one number moves the count by tens of per cent. So we
# compare geometric means, and judge the small tables on six stored *repeats*: the same runs, with
# the first radius moved by a few billionths. For the same reason, a problem with an exponential or
# a sine takes another count on another processor. All other counts are the same everywhere, so the
# runs just made must equal the first repeat on those, and come near it on average.

# %%
for number, runs in live.items() if page.replicates else ():
    differing, mean_ratio = tables.departure(runs, stored[number])
    assert not differing and abs(mean_ratio - 1) < 0.06

# %% [markdown]
# ## Table 1: the bounded CUTEst problems
#
# CUTEst is a standard collection of test problems. The table lists those of Table 6, with their
# least values $f^*$. Three sizes are misprinted, and for three problems a lower value than the
# listed one is known. The thesis prints the same numbers as the paper in its Tables 1 and 2.

# %% tags=["hide-input"]
caption = "Table 1: the problems. Least values count as equal if they agree to six digits."
page.compare("table_1", caption, **tables.table_1(), digits=7)

# %% [markdown]
# ## Table 2 and Figure 1: small problems without bounds
#
# Tables 2 to 5 give the evaluations until each method stops, and its final value of $f$. A ‡ marks
# a row whose start or bounds the paper does not settle. Two final values count as equal if they
# agree to four digits, or are both below $2 \cdot 10^{-5}$. Each figure is a
# [performance profile](00_getting_started.ipynb#comparing-solvers): the share of the problems on
# which a method needs at most $\alpha$ times the evaluations of the cheaper one.
#
# On Table 2 our counts scatter around the published ones, and the two methods are about level, as
# in the paper. Which of them wins more rows changes from one repeat to the next.


# %% tags=["nbval-ignore-output"]
def show(number, title, runs):
    if runs.empty:
        return page.say("None of the chosen problems is in this table.")
    page.compare(f"table_{number}", f"Table {number}: {title}.", **tables.as_printed(number, runs))
    if number < 6:
        figures.profiles(tables.side_by_side(number, runs))
        caption = f"Figure {number - 1}: performance profiles of the evaluations in Table {number}."
        page.figure(f"figure_{number - 1}", caption)


show(2, "small problems without bounds", live[2])

# %% [markdown]
# ## Table 3 and Figure 2: 20 to 100 variables, without bounds
#
# This table does not come out. Our NEWUOA costs about what the published one does, but our
# TRB-Powell costs far more, so the two profiles trade places. A run that spends its budget of
# 80,000 counts with that number, as in the paper. Where both of ours do, the tie lifts both curves.

# %%
show(3, "larger problems without bounds", stored[3])

# %% [markdown]
# ## Table 4 and Figure 3: small problems with bounds
#
# We reach all the published minima, and BOBYQA costs about what it does in the paper. But there
# TRB-Powell wins 14 of the 16 rows, and here about half of them.

# %% tags=["nbval-ignore-output"]
show(4, "small problems with bounds", live[4])

# %% [markdown]
# ## Table 5 and Figure 4: 20 to 100 variables, with bounds
#
# TRB-Powell is the cheaper method on average, by nearly the published factor. It wins fewer of the
# single rows than in the paper. The budget is 20,000.

# %%
show(5, "larger problems with bounds", stored[5])

# %% [markdown]
# ## Table 6: evaluations to 2, 4, 6 and 8 digits
#
# This table counts the evaluations until $f$ is right to $k$ significant digits, and "f" means
# never. We infer that this is $f - f^* \le 10^{-k} \max(1, |f^*|)$, with the $f^*$ of Table 1.
#
# It is the best evidence that our TRB-Powell is the authors': on most short runs all four of its
# counts are the published ones. It is also faster than BOBYQA on about as many rows as published.
# Our BOBYQA matches its column on average, but seldom row by row.

# %% tags=["nbval-ignore-output"]
digits = live[6] if live[6].empty else tidy.with_digits(live[6])
show(6, "evaluations to each number of digits", digits)

# %%
if not digits.empty:
    print("Exact:", *tables.exact_rows(tables.side_by_side(6, digits), "trb-powell"))

# %% [markdown]
# ## All tables together
#
# The ratio is TRB-Powell's evaluations over those of Powell's method, as a geometric mean over the
# rows. A win is a row where TRB-Powell needs fewer, and a loss one where it needs more. Our figures
# are means over the stored repeats, and Table 6 is taken at six digits.

# %% tags=["hide-input"]
page.table(overall, digits=3)
page.keep(overall.reset_index(), "ratios")

# %% [markdown]
# ## Verdicts
#
# They rest on the stored runs. [The overview](99_overview.ipynb) defines the scale.

# %% tags=["hide-input"]
page.verdicts(verdicts.judge, stored, faces)
