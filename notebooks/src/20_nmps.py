# %% [markdown]
# # nmps: a pattern search that may go uphill
#
# J. A. Frau, *Métodos computacionales para optimización local y global sin derivadas*, doctoral
# thesis, Facultad de Matemática, Astronomía, Física y Computación, Universidad Nacional de Córdoba,
# July 2021, chapters 1 and 2.
#
# **The claim.** Compass search is one of the simplest ways to minimise a function without
# derivatives. The thesis lets it accept some steps that raise the objective, calls the result
# `nmps`, and finds that it competes with MATLAB's `patternsearch`.
#
# **What we found.** Of the 315 runs in its Table 2.2, 308 come out to the last iteration and
# evaluation, given seven rules that we inferred from the table. Its conclusion holds against
# `patternsearch` as the thesis set it up, and reverses against a stand-in for that solver's
# defaults. A quarter of the heights that it quotes from its performance profiles are not
# reproduced. [The verdicts](#verdicts) are at the end.
#
# Every run is made in this notebook. Change a parameter and run all cells, and the tables follow.

# %% tags=["parameters"]
problems = "all"  # or numbers from Table 2.1, such as 14 or [1, 4, 14]
max_evals = 2500  # this limit and the next two are those of Section 2.3.3
maxiter = 5000
tol = 1e-6  # the step at which a run stops
memory = 15  # M, the number of iterates that the reference value looks at
reading = "published"  # or "default", for the library's own rules
seeds = 6  # draws of the random directions
root = ".."
quick = False

# %% tags=["hide-input"]
from tanteo.studies.page import Page

document = "Frau (2021), chapters 1 and 2: nmps"
page = Page("nmps", root, document, notebook="20_nmps", parameters=globals())

# %%
from dataclasses import replace

import numpy as np
import pandas as pd

import tanteo
from studies.nmps import figures, profiles, tables, verdicts
from tanteo.problems import collection

# %% [markdown]
# ## The method
#
# The task is to minimise $f(x)$ over a box $\Omega = \{x \in \mathbb{R}^n : l \le x \le u\}$, using
# only values of $f$. The method holds a point $x_k$, the *iterate*, and a step length $\Delta$. To
# *poll* is to evaluate $f$ at the $2n$ trial points $x_k \pm \Delta e_i$, one step away along each
# coordinate axis $e_i$.
#
# **Compass search** (Algorithm 2.1) moves to the best trial point if that lowers $f$, and otherwise
# halves $\Delta$. It is *monotone*: $f(x_k)$ never rises. In a curved valley its step soon becomes
# small, and stays small.
#
# **nmps** (Algorithm 2.2), for *nonmonotone pattern search*, has a weaker test, and lets the step
# grow again:
#
# 1. Start from $x_1$, with $\Delta = 1$ and $k = 1$.
# 2. Poll around $x_k$. Let $y$ be the trial point with the lowest value.
# 3. Take as the *reference value* $R_k$ the largest $f$ of the last $M = 15$ iterates. With
#    $M = 3$ and $k = 5$, as in Example 2.3.1, those would be $x_3$, $x_4$ and $x_5$.
# 4. Accept $y$ if it passes test (2.6), in which the *slack* $\eta_k = 1.1^{-k}$ fades with time:
#    $f(y) \le R_k + \eta_k - \Delta^2$.
# 5. If $y$ is accepted, set $x_{k+1} = y$ and $\Delta = \min(1, 2\Delta)$.
# 6. Otherwise the poll has *failed*. Set $x_{k+1} = x_k$, and halve $\Delta$.
# 7. Stop if $\Delta < 10^{-6}$. Otherwise raise $k$ by 1, and go to step 2.
#
# Evaluated points are kept in a *cache*, so that a point met again costs nothing. The thesis also
# tries three other reference values in step 3:
#
# | Name | Reference value $R_k$ |
# | :-- | :-- |
# | λ | the mean $f$ of the last $M$ iterates, or $f(x_k)$ if that is larger (2.18) |
# | C | a running average of all past values, whose weights fall by 0.85 an iteration (2.17) |
# | M1 | $f(x_k)$, which is the case $M = 1$ |
#
# ## A small run
#
# Both methods minimise Rosenbrock's function, whose minimum at $(1, 1)$ lies in a curved valley.
# The callback keeps each iterate.


# %%
def rosenbrock(x):
    return 100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2


def iterates(method, start=(-1.37, 1.21)):
    path = [start]
    result = tanteo.minimize(
        rosenbrock,
        start,
        method=method,
        max_evals=2500,
        callback=lambda intermediate_result: path.append(intermediate_result.iterate),
    )
    print(f"{method}: f = {result.fun:.1e} after {result.nfev} evaluations")
    return path


figures.paths(rosenbrock, {method: iterates(method) for method in ("compass", "nmps")})
page.figure(
    "small_run",
    "The iterates of each method, and their values. The first poll is dotted, and the star is the "
    "minimum. nmps goes up and down while its slack is large.",
)

# %% [markdown]
# Both belong to the *pattern searches*, whose trial points lie on a lattice. Those are a kind of
# *generating set search*, which polls along directions whose positive combinations reach every
# point. All are *direct searches*: they compare values, and build no model of $f$.

# %% tags=["hide-input"]
figures.families()
page.figure("figure_2_1", "Figure 2.1: the families of direct search, with some members.")

# %% [markdown]
# ## Table 2.1: the problems
#
# The thesis takes 63 problems of Hock and Schittkowski (HS), and drops all their constraints but
# the bounds. Four are then unbounded below. [The page on test problems](../docs/problems.md) says
# where we depart from its printed appendix. Click a table's title to unfold it.

# %%
numbered = dict(enumerate(collection("hs-box"), start=1))
chosen = numbered if problems == "all" else {k: numbered[k] for k in np.ravel(problems).tolist()}
sizes = tables.sizes(numbered)
page.compare("table_2_1", "Table 2.1: variables and finite bounds.", tables.table_2_1(), sizes)

# %% [markdown]
# ## Table 2.2: iterations and evaluations
#
# The thesis does not print all that decides a count. We **inferred** these rules from the table
# itself, and apply them to every row:
#
# 1. A poll goes in the order $e_1, \dots, e_n, -e_1, \dots, -e_n$. The first of equal values wins.
# 2. A trial point outside the box is moved onto the bound, even if that makes it the iterate.
# 3. Test (2.6) passes with equality too, and a failed poll also counts among the last $M$ iterates.
# 4. The cache takes a point $y$ for a known one if they are within $10^{-8}\|y\|$.
# 5. C updates its average before each poll, and its slack is $1.1^{1-k}$.
# 6. λ divides the sum of 15 values by 14, where (2.18) asks for weights that sum to 1.
# 7. We did not run MATLAB. Our stand-in for `patternsearch` is compass search whose step grows by
#    the factor 1.0001 after each move.
#
# The library's option `published` sets all seven. Here are the table's five columns.

# %%
COLUMNS = {
    "nmps": ("nmps", {"memory": memory}),
    "patternsearch": ("compass", {}),
    "λ": ("nmps", {"memory": memory, "reference": "lambda"}),
    "C": ("nmps", {"reference": "C"}),
    "M1": ("nmps", {"memory": 1}),
}
shared = {"published": {"published": True, "default": False}[reading], "maxiter": maxiter}


def solve(problem, column, seed=0, **changes):
    """One run of a column of Table 2.2, with any of its options changed."""
    method, options = COLUMNS[column]
    polls = None if changes else profiles.Polls()  # notes where each poll ends, for the profiles
    result = tanteo.minimize(
        problem.fun,
        problem.x0,
        bounds=problem.bounds,
        method=method,
        options=shared | options | changes,
        max_evals=max_evals,
        tol=tol,
        seed=seed,
        callback=polls,
        vectorized=True,
    )
    result["polls"] = polls
    return result


np.seterr(all="ignore")  # the unbounded problems overflow
results = {(k, column): solve(chosen[k], column) for k in chosen for column in COLUMNS}

ours = pd.DataFrame([(*key, r.nit, r.nfev) for key, r in results.items()], columns=tables.COUNTS)
both = ours.merge(tables.table_2_2(), on=["problem", "method"], suffixes=("", "_published"))
both["exact"] = (both.nit == both.nit_published) & (both.nfev == both.nfev_published)
page.say(f"**{both.exact.sum()} of the {len(both)}** runs have both published counts.")
assert not page.replicates or both.exact.sum() >= 306

caption = "Table 2.2: iterations (it.) and evaluations (ev.)."
page.compare("table_2_2", caption, tables.by_method(tables.table_2_2()), tables.by_method(ours))
page.counts(tables.evaluations(both), "Table 2.2: the evaluations of each run.")

# %% [markdown]
# Problem 24 misses in four columns alike, which points to its data. Its objective ignores $x_2$ and
# $x_3$, and a variable that starts on a bound saves one trial in each poll. With $x_2$ on its bound
# all four counts come out. The thesis prints another start, so the table above keeps that. We found
# no cause for the three runs of `patternsearch` that differ.

# %%
moved = replace(numbered[24], x0=numbered[24].x0 * [1, 0, 1])
from_bound = tables.table_2_2().query("problem == 24 and method != 'patternsearch'")
from_bound = from_bound.assign(ours=[solve(moved, column).nfev for column in from_bound.method])
for row in from_bound.itertuples():
    print(f"{row.method}: {row.ours} evaluations; published {row.nfev}")

# %% [markdown]
# ### nmps in thirty lines
#
# The library's `nmps` is compiled. This plain version follows the seven steps at the top, with a
# switch for each of rules 1 to 3. Its cache is a dict, so it lacks the tolerance of rule 4.


# %%
def plain_nmps(problem, plus_first=True, clip=True, equality=True):
    """The iterations and the evaluations of Algorithm 2.2."""
    n, box = problem.n, problem.bounds
    lower, upper = (-np.inf, np.inf) if box is None else (box.lb, box.ub)
    directions = np.vstack([np.eye(n), -np.eye(n)])
    if not plus_first:  # e1, -e1, e2, -e2, ...
        directions = directions[np.argsort(np.arange(2 * n) % n, kind="stable")]
    x, step = np.clip(problem.x0, lower, upper), 1.0
    cache = {tuple(x): problem.fun(x)}
    past = [cache[tuple(x)]]  # f at each iterate
    for k in range(1, maxiter + 1):
        moves = x + step * directions
        trials = np.clip(moves, lower, upper)
        best, least = x, np.inf
        for y in trials if clip else trials[(trials == moves).all(axis=1)]:
            if tuple(y) not in cache:
                if len(cache) == max_evals:
                    return k, len(cache)
                cache[tuple(y)] = problem.fun(y)
            if cache[tuple(y)] < least:
                best, least = y, cache[tuple(y)]
        threshold = max(past[-memory:]) + 1.1**-k - step**2  # test (2.6)
        if least < threshold or (equality and least == threshold):
            x, step = best, min(1.0, 2 * step)
        else:
            step /= 2
        past.append(cache[tuple(x)])
        if step < tol or len(cache) == max_evals:
            break
    return k, len(cache)


for number, problem in chosen.items():
    library = solve(problem, "nmps", cache_tol=0)
    assert plain_nmps(problem) == (library.nit, library.nfev), number
print(f"With an exact cache, the library gives the same counts on all {len(chosen)} problems.")

# %% [markdown]
# ### Switching the inferred rules off
#
# Each line below takes one published run, and makes it with a rule and without. Try other problems.


# %%
def counts_of(number, column, **changes):
    result = solve(numbered[number], column, **changes)
    return result.nit, result.nfev


published = tables.table_2_2().set_index(["problem", "method"])
switches = [  # the rule, the published run, and that run without the rule
    ("1: the order of a poll", 23, "nmps", plain_nmps(numbered[23], plus_first=False)),
    ("2: trial points are clipped", 14, "nmps", plain_nmps(numbered[14], clip=False)),
    ("3: equality passes", 27, "nmps", plain_nmps(numbered[27], equality=False)),
    ("4: the cache has a tolerance", 32, "nmps", counts_of(32, "nmps", cache_tol=0)),
    ("6: λ divides by 14", 14, "λ", counts_of(14, "λ", true_mean=True)),
    (
        "7: the step grows by 1.0001",
        14,
        "patternsearch",
        counts_of(14, "patternsearch", expansion=1),
    ),
]
lines = [
    (
        rule,
        number,
        column,
        tuple(published.loc[number, column].tolist()),
        counts_of(number, column),
        off,
    )
    for rule, number, column, off in switches
]
names = ["rule", "problem", "column", "published (it., ev.)", "with the rule", "without"]
page.table(pd.DataFrame(lines, columns=names))

# %% [markdown]
# The library's defaults depart from the thesis where a rule does harm. With weights that sum to
# 15/14, λ's reference stays above a positive $f$, and the search circles until its iteration limit.
# And far from the origin, the cache of rule 4 can take every trial point for the iterate, so that
# the search stops without having looked. [The manual](../docs/pattern-methods.md) has the options.

# %%
results |= {(k, "true mean"): solve(chosen[k], "λ", true_mean=True) for k in chosen}
for column in ("λ", "true mean"):
    circling = sum(results[k, column].nit == maxiter for k in chosen)
    print(f"{column}: {circling} of {len(chosen)} runs reach the iteration limit")
for recheck in (False, True):
    result = solve(numbered[32], "nmps", recheck=recheck)
    print(f"problem 32, {recheck=}: f = {result.fun:.4f} after {result.nfev} evaluations")

# %% [markdown]
# ## Figures 2.3 and 2.4: performance profiles
#
# Let $f_L$ be the least value that any of the compared methods finds on a problem. A run has
# *solved* the problem to the accuracy $\tau$ once it meets test (2.16),
#
# $$f \le f_L + \tau\,(f(x_1) - f_L),$$
#
# and its *cost* is the number of evaluations until then. A method's *performance profile* is the
# share of the problems on which its cost is at most $\alpha$ times the least cost of any method.
# The height at $\alpha = 1$ is the share that it *wins*, where a tie counts for each. The final
# height is the share that it solves. Higher is better.


# %%
def costs(columns, numbers=chosen, counted_in="evaluations"):
    """A row for each τ, problem and method, with the cost of solving it, or inf."""
    rows = []
    for k in numbers:
        least = min(results[k, column].fun for column in columns)
        for tau in (1e-1, 1e-3, 1e-5):
            for column in columns:
                values = results[k, column].history.best  # the least f after each evaluation
                goal = least + tau * (values[0] - least) if np.isfinite(least) else least
                spent = profiles.COSTS[counted_in](results[k, column])[values <= goal]
                rows.append((tau, k, column, spent[0] if len(spent) else np.inf))
    return pd.DataFrame(rows, columns=["tau", "problem", "solver", "cost"])


FIGURES = {"2.3": ["nmps", "patternsearch"], "2.4": list(COLUMNS)}
measured = {figure: costs(columns) for figure, columns in FIGURES.items()}
figures.profiles(measured["2.3"])
page.figure("figure_2_3", "Figure 2.3: nmps and the stand-in for patternsearch.")
figures.profiles(measured["2.4"])
page.figure("figure_2_4", "Figure 2.4: the five methods.")

# %% [markdown]
# The thesis's text quotes 50 heights of these curves. The runs are the published ones, yet many of
# our heights are others, most of all those of `patternsearch`.

# %% tags=["hide-input"]
quoted = profiles.quoted(measured)
figures.heights(quoted)
page.figure("heights", "Each height that the thesis quotes (ring), and ours (dot).")
page.keep(quoted, "heights")

# %% [markdown]
# So the thesis must count the cost in another way. The table has four ways that we tried, and the
# *gap* between our height and the quoted one. In the third, a point is *repeated* if it lies within
# 1% of the step from an earlier one; that helps only `patternsearch`, which has no cache. None fits
# all heights.

# %%
fits = {
    way: profiles.fit({figure: costs(FIGURES[figure], counted_in=way) for figure in FIGURES})
    for way in profiles.COSTS
}
page.table(pd.DataFrame(fits).T.rename_axis("cost of a run"), digits=2)

# %% [markdown]
# ## Beyond the thesis: patternsearch at its defaults
#
# The thesis gave both solvers the same parameters, which is a fair test of the acceptance rule. But
# it leaves `patternsearch` with a step that hardly grows. By default that solver takes the first
# decrease of a poll, and doubles its step without limit. Here is compass search with those
# settings, though without MATLAB's scaling of the variables. A growing step is bound to win where
# $f$ is unbounded below, so the table leaves those problems out.

# %%
RIVAL = "compass (patternsearch's defaults)"
for k, problem in chosen.items():
    results[k, RIVAL] = solve(problem, "patternsearch", poll="opportunistic", expansion=2)
measured["defaults"] = costs(["nmps", RIVAL])
figures.profiles(measured["defaults"])
page.figure("default_patternsearch", "nmps and a stand-in for patternsearch at its defaults.")
if bounded := [k for k in chosen if chosen[k].f_star is not None]:
    page.table(profiles.shares_for_display(costs(["nmps", RIVAL], bounded)), digits=2)

# %% [markdown]
# ## Tables 2.3 and 2.4: random directions
#
# On the problems of two and three variables, the thesis adds random directions to each poll. It
# does not say how many, or from what distribution. We **infer** $n$ of them, with entries uniform
# in (0, 1), drawn once for a run. No seed of ours can be the thesis's, so only the rows with the
# coordinate directions should be equal. The long tables show our first seed, and the short ones sum
# up every seed. Errors are measured from the minimiser in the thesis's Appendix A; that in $x$ is
# relative. At $n = 2$ the effect is the published one. At $n = 3$ our directions cost more than the
# thesis's did, so they may not be drawn as we infer.

# %%
rows = []
for k, problem in chosen.items():
    if problem.n <= 3:
        drawn = [solve(problem, "nmps", seed, random_directions=problem.n) for seed in range(seeds)]
        for seed, r in enumerate([results[k, "nmps"], *drawn], start=-1):  # -1 has none drawn
            rows.append((k, problem.n, seed, r.nit, r.nfev, r.fun, r.x))
directions = tables.with_errors(rows)

for n, runs in directions.groupby("n"):
    theirs, first_seed, equal = tables.table_of_directions(runs)
    caption = f"Table 2.{n + 1}: n = {n}. Errors within 1e-5 of each other count as equal."
    page.compare(f"table_2_{n + 1}", caption, theirs, first_seed, digits=3, equal=equal)
    page.table(tables.effect_of_directions(runs), digits=3)

# %% [markdown]
# ## Why it converges
#
# On a bound the gradient need not vanish at a minimum. The measure (1.11) takes its place. It is
# the most that the linearised $f$ can fall in a move $\omega$ that stays in the box:
#
# $$\chi(x) = \max\{-\nabla f(x)^T \omega : x + \omega \in \Omega,\ \|\omega\| \le 1\}.$$
#
# It is continuous and never negative. It is zero exactly at the Karush–Kuhn–Tucker (KKT) points,
# which meet the first-order conditions for a minimum. Our example is a convex quadratic whose
# minimum over the box $[0, 3]^2$ lies on the right face.

# %% tags=["hide-input"]
figures.stationarity()
page.figure("figure_1_1", "Figure 1.1: χ is the descent that a feasible move of length 1 offers.")

# %% [markdown]
# Take the bounds within a distance $\varepsilon$ of $x$. Their outward normals generate a cone $K$.
# The moves that approach none of them form its *polar cone* $K^\circ$. In a box, $K^\circ$ is
# generated by the remaining coordinate directions, so a poll always spans the feasible moves.

# %% tags=["hide-input"]
figures.cones()
page.figure("figure_2_2", "Figure 2.2: K in red and K° in blue. The circle has the radius ε.")

# %% [markdown]
# So a poll can fail only if $\chi$ is small beside the step. Let $L$ be a Lipschitz constant of
# $\nabla f$, and $\gamma$ a bound on its norm. Theorems 2.2.4 and 2.3.3 state that at failed polls
#
# $$\chi(x_k) \le \sqrt{n}\,(L + \gamma)\,\Delta.$$
#
# Along a subsequence of failed polls the steps tend to 0, and $\chi$ with them. One example proves
# no theorem, but it could refute one.

# %% tags=["hide-input"]
figures.bounds_on_chi()
page.figure("theorems", "χ at each failed poll of our example, and the bound of the theorems.")

# %% [markdown]
# ## Verdicts
#
# [The overview](99_overview.ipynb) defines the scale. The thesis goes on to global optimization in
# [notebook 22](22_partitions.ipynb), and uses `nmps` again in [notebook 24](24_birect_nmps.ipynb).

# %% tags=["hide-input"]
measured["true mean"] = costs(["nmps", "patternsearch", "true mean", "C", "M1"])
page.verdicts(verdicts.judge, sizes, both, from_bound, measured, directions)
