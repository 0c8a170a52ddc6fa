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
# **What we found.** Nearly all of its counts come out to the last evaluation. Its conclusion holds
# against `patternsearch` as the thesis set it up, and reverses against a stand-in for that solver's
# defaults. Some values that it quotes from its performance profiles are not reproduced. [The
# verdicts](#verdicts) are at the end.

# %% tags=["parameters"]
root = ".."
quick = False

# %% tags=["hide-input"]
from dataclasses import replace

import pandas as pd

from studies.nmps import figures, runs, tables, verdicts
from tanteo.studies.page import Page

page = Page("nmps", root, "Frau (2021), chapters 1 and 2: nmps")
results, costs = page.results("table_2_2"), page.results("profiles")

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
# 3. Take as the *reference value* $R_k$ the largest $f$ of the last $M = 15$ iterates.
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
import tanteo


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
# ## Table 2.1: the problems
#
# The thesis takes 63 problems of Hock and Schittkowski, and drops all their constraints but the
# bounds. Four are then unbounded below. [The page on test problems](../docs/problems.md) says where
# we depart from its printed appendix.

# %% tags=["hide-input"]
listing = tables.problems()
page.say(
    f"They have {listing.n.min()} to {listing.n.max()} variables. On {listing.same.sum()} of the "
    f"{len(listing)}, our numbers of variables and of finite bounds are the printed ones."
)

# %% [markdown]
# ## Table 2.2: iterations and evaluations
#
# A run stops at a step of $10^{-6}$, at 2500 evaluations or at 5000 iterations. The thesis does not
# print all that decides a count. We **inferred** these rules from the table itself, and apply them
# to every row:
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
# A cell gives our iterations / evaluations. Where the published pair is another, it follows in
# brackets. Only the problems with such a cell are shown. The column `lambda` is the variant λ.

# %% tags=["hide-input"]
both = tables.counts(results)
page.say(f"**{both.exact.sum()} of the {len(both)}** runs have both published counts.")
page.table(tables.counts_for_display(both[both.number.isin(both.number[~both.exact])]))

# %% [markdown]
# Problem 24 misses in four columns alike, which points to its data. Its objective ignores $x_2$ and
# $x_3$, and a variable that starts on a bound saves one trial in each poll. Below, $x_2$ starts on
# its bound. The thesis prints another start, so the table above keeps that. We found no cause for
# the other differences.

# %% tags=["hide-input"]
problem = runs.numbered()[24]
moved = replace(problem, x0=problem.x0 * [1, 0, 1])
for row in both.query("number == 24 and method != 'patternsearch'").itertuples():
    nfev = runs.as_published(row.method)(moved, 2500).nfev
    print(f"{row.method}: {nfev} evaluations; published {row.nfev_published}")

# %% [markdown]
# ### How much the inferred rules matter
#
# The library's defaults keep rules 1 to 5, and take a true mean for λ. They also mend a flaw of
# rule 4: far from the origin, the cache can take every trial point for the iterate, and the search
# then stops without having looked. The library polls again with an exact cache
# ([the manual](../docs/pattern-methods.md) has the options).

# %% tags=["hide-input"]
page.table(tables.other_readings(results))
far = results[results.number == 32].set_index("solver")
page.say(
    "With weights that sum to 15/14, λ's reference stays above a positive f, and the search "
    "circles until its iteration limit. The flaw of the cache shows on problem 32. There the "
    f"thesis's run stops after {far.nfev['nmps']} evaluations at f = {far.fun['nmps']:.4f}, and "
    f"the library's goes on to {far.fun['default nmps']:.4f}."
)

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

# %% tags=["hide-input"]
quoted = tables.quoted(costs)
rings = "Rings are the heights that the thesis's text quotes; those for α = 1 stand left of it."
figures.profiles(costs, "Figure 2.3", quoted)
page.figure("figure_2_3", f"Figure 2.3: nmps and the stand-in for patternsearch. {rings}")
figures.profiles(costs, "Figure 2.4", quoted)
page.figure("figure_2_4", f"Figure 2.4: the five methods. {rings}")

# %% [markdown]
# The runs are the published ones, yet many rings are off their curves, most of all those of
# `patternsearch`. So the thesis must count the cost in another way. The table has four ways that we
# tried, and the *gap* between our height and the quoted one. In the third, a point is *repeated* if
# it lies within 1% of the step from an earlier one; that helps only `patternsearch`, which has no
# cache. None fits all heights.

# %% tags=["hide-input"]
page.table(tables.fit_of_costs(quoted), digits=2)

# %% [markdown]
# The thesis's conclusions rest on the order of the curves. These are our shares in Figure 2.4.

# %% tags=["hide-input"]
page.table(tables.shares_for_display(costs, "Figure 2.4"), digits=2)

# %% [markdown]
# ## Beyond the thesis: patternsearch at its defaults
#
# The thesis gave both solvers the same parameters, which is a fair test of the acceptance rule. But
# it leaves `patternsearch` with a step that hardly grows. By default that solver takes the first
# decrease of a poll, and doubles its step without limit. Here is compass search with those
# settings, though without MATLAB's scaling of the variables, against the library's `nmps`.

# %% tags=["hide-input"]
figures.profiles(costs, "defaults")
page.figure("default_patternsearch", "nmps and a stand-in for patternsearch at its defaults.")
page.table(tables.shares_for_display(costs, "defaults"), digits=2)
page.say("A growing step is bound to win where f is unbounded below. Without those problems:")
bounded = results.number[results.f_star.notna()]
page.table(tables.shares_for_display(costs[costs.number.isin(bounded)], "defaults"), digits=2)

# %% [markdown]
# ## Tables 2.3 and 2.4: random directions
#
# On the problems of two and three variables, the thesis adds random directions to each poll. It
# does not say how many, or from what distribution. We **infer** $n$ of them, with entries uniform
# in (0, 1), drawn once for a run. The long tables show our first seed, and the short ones sum up
# every seed. Errors are measured from the minimiser in the thesis's Appendix A; that in $x$ is
# relative.

# %% tags=["hide-input"]
directions = tables.directions(page.results("random_directions"))
for n in (2, 3):
    page.say(f"**Table 2.{n + 1}: n = {n}**")
    page.table(tables.directions_for_display(directions[directions.n == n]), digits=3)
    page.table(tables.effect_of_directions(directions[directions.n == n]), digits=3)

# %% [markdown]
# ## A live check
#
# The tables above are read from stored runs. These rows of Table 2.2 are solved again here, so a
# change to a solver fails this notebook's test. Their objectives are polynomials, whose counts do
# not depend on the processor.

# %%
live = {
    number: {
        name: runs.as_published(name)(runs.numbered()[number], 2500) for name in tables.COLUMNS
    }
    for number in (4, 10, 14, 20)
}
page.table(pd.DataFrame(live).map(lambda r: f"{r.nit} / {r.nfev}").T.rename_axis("problem"))

# %% [markdown]
# ## Verdicts
#
# [The overview](99_overview.ipynb) defines the scale. The thesis goes on to global optimization in
# [notebook 22](22_partitions.ipynb), and uses `nmps` again in [notebook 24](24_birect_nmps.ipynb).

# %% tags=["hide-input"]
verdicts.judge(page)
page.verdicts()
