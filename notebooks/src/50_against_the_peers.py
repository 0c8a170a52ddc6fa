# %% [markdown]
# # `auto` and `global` against the peers
#
# When an evaluation takes an hour, their number is all that matters. This notebook counts them for
# our two default methods and for the *peers*: solvers of SciPy, NLopt, Py-BOBYQA, DFO-LS, pycma and
# MINUIT, and three textbook methods that we wrote for the purpose. It first explains the two methods
# and the rules of the comparison, then gives the result, and then shows where we lose.
#
# ## How the two methods work
#
# **[`auto`](../docs/auto.md)** searches from a start. It is a trust-region method: it keeps a model
# $m$ of the objective $f$, and trusts it in an ellipsoid around the best point $x$.
#
# 1. Take one step along each axis, of a length guessed from the start. If the steps' effects on $f$
#    differ wildly, measure each variable's scale instead.
# 2. Fit $m$ to the nearest evaluated points. It is a polynomial of degree 4 with more coefficients
#    than there are points, so it is estimated by kriging: each kind of term has a prior variance,
#    which is learnt from the points. Constraints get models of their own.
# 3. Minimise $m$ in the ellipsoid, and evaluate $f$ at that point $x^+$.
# 4. Compute $\rho = (f(x) - f(x^+)) / (m(x) - m(x^+))$. Enlarge the ellipsoid if $\rho$ is near 1,
#    shrink it if $\rho$ is small, and stretch it along the directions in which $m$ is flat. Go to 2.
# 5. When the model promises no more, [check the point](../docs/success.md) with new evaluations
#    that owe nothing to the model. If they find a better point, go on from there, with the scales
#    that they measured. If they show noise, smooth it; if they show a kink, change to a method for
#    nonsmooth functions.
#
# Given the *terms* $r_i$ of an objective such as $\sum r_i^2$, `auto`
# [models each term](../docs/least-squares.md), and minimises that function of the models.
#
# **[`global`](../docs/global.md)** searches a box. No one strategy suits all functions, so it shares
# the evaluations among several, which all see the same points: a Gaussian process of the whole box
# for the first evaluations, local searches by `auto`, DIRECT's sampling, coordinate search, and
# CMA-ES. A strategy that has just found a new best point gets more of the next evaluations.
#
# ## The rules
#
# One counter scores all solvers. None gets a derivative, and finite differences count. A run has
# *solved* its problem once a feasible point, which violates nothing by more than 1e-6, has an *error*
# below the class's goal. Below, $f^*$ is the least known value, so a run that ends in a higher local
# minimum has failed. The *decrease* is $f(x_0) - f^*$, and $n$ is the number of variables.
#
# | Class | Problems | $n$ | Goal for $f - f^*$ | Budget |
# | --- | --- | --- | --- | --- |
# | smooth | Moré and Wild's, CUTEst's and others of [our collections](../docs/problems.md) | 2 to 12 | 1e-5 of the decrease | 100 (n + 1) |
# | bounded | Hock and Schittkowski's objectives in boxes, and CUTEst's | 2 to 12 | the same | the same |
# | noisy, noisy bounded | those two, with 0.1% of noise in $f$ | 2 to 12 | 1e-3 of the decrease, by the true value | the same |
# | constrained | Hock and Schittkowski's, and engineering problems in their own units | 2 to 9 | 1e-4, relative | the same |
# | kinks | maxima, absolute values and eigenvalues, given as one number | 2, 5, 10 | 1e-3 of the decrease | the same |
# | many variables | rotated convex functions | 30, 60, 100 | 1e-5 of the decrease | the same |
# | least squares | NIST's regressions, from their near and far starts | 2 to 9 | 1e-4, relative | the same |
# | noisy least squares | those, with 0.1% of noise in each residual | 2 to 9 | 1e-3, relative | the same |
# | minimax and L1 | five minimax problems, and NIST's fits in those norms | 2 to 9 | 1e-5, relative to the best run | the same |
# | global | COCO's bbob, and 12 functions with many minima | 2 to 8 | 1e-4 | 2000 n |
# | tiny budget | those 12 functions | 2 to 8 | 1e-4 of the height of the box's median | 30 n |
# | integers | COCO's bbob-mixint: four integers and one real | 5 | 1e-4 | 1000 |
# | designs | engineering designs with constraints, given only the box | 2 to 10 | 1e-4, relative | 500 n |
# | disguised | easy problems, in units from 1e-7 to 1e7, with an objective scaled by 1e-8 to 1e8 | 2 to 6 | 1e-4, where the decrease is about 1 or more | 1000 n |
#
# **Three instances of each problem.** A published start is moved by up to 10% in each variable. A
# generated problem, a box, the noise and a solver's random numbers change with the seed. Only the
# designs stay as they are, so there the instances differ by the solvers' seeds alone.
#
# **What was used for tuning.** The constants of our methods were tuned on every other problem of the
# collections, on bbob's odd functions, and on other functions of each newer class. The split here is
# by function: a problem is left out if its objective was tuned on from any start, at any size, under
# any name or with any constraints. So are the three that showed faults which we then mended. Still,
# few of these problems are strangers to us:
#
# - All were run during development, to check for regressions.
# - The integer search was tuned on other instances of the same 24 functions. Parts of `global`'s
#   schedule, and its behaviour at 20 variables, were set with bbob's even functions in view.
# - The disguised problems are new draws from families on which `auto` was developed.
#
# **The peers' settings.** Their [tolerances are tight](../docs/benchmarking.md), so
# that none stops early. Most local peers run twice: on the problem as given, and *scaled*, which is in
# the variables $x / |x_0|$, with the objective divided by its first value, and with first steps as
# long as ours. Under noise, Py-BOBYQA and DFO-LS are told of it, and finite differences take steps of
# 3%. `auto` is told nothing. Every peer of a class runs on all of its problems.
#
# **The score.** A *share* is our evaluations over a peer's, as a geometric mean over the runs. We
# compare with the *cheapest peer*: the peer and setting that turned out best on that class. The first
# share charges a failure twice the budget, and the second covers only the runs that both solve. The
# intervals are 95% bootstrap intervals, for which whole functions are resampled.

# %% tags=["parameters"]
root = ".."
quick = False

# %% tags=["hide-input"]
from tanteo.studies.page import Page

document = "Our own solvers: the goals for auto and global"
page = Page("peers", root, document, notebook="50_against_the_peers")

# %% tags=["hide-input"]
import numpy as np
import pandas as pd

import tanteo
from studies.peers import comparison, figures, goals
from tanteo import problems

runs = pd.concat([page.results("ours"), page.results("peers")], ignore_index=True)
of_class = dict(list(runs.groupby("kind")))


def show_classes(kinds, caption, name):
    figures.profiles(runs, kinds)
    page.figure(name, caption)
    tables = {kind: comparison.best_settings(of_class[kind]) for kind in kinds}
    whole = {"evaluations": 0, "our evaluations": 0}
    page.table(pd.concat(tables, names=["class"]).round(whole).round(2), digits=5)


# %% [markdown]
# ## The result

# %% tags=["hide-input"]
headline = comparison.headline(runs)
figures.shares(headline)
page.figure(
    "headline",
    "Our evaluations over those of the cheapest peer of each class, with 95% bootstrap intervals.",
)
page.table(comparison.printed(headline))
page.say(comparison.in_words(headline))

# %% [markdown]
# ## From a start
#
# A *data profile* shows the share of the runs that a solver has solved within a budget, so higher and
# further left is better. Each peer is shown at its better setting.

# %% tags=["hide-input"]
local = ["smooth", "bounded", "noisy", "noisy bounded", "constrained", "many variables"]
show_classes(local, "Data profiles of the local classes.", "local_classes")

# %% [markdown]
# ## Kinks and fits
#
# On the kinks all solvers see one number. On the fits all see the terms. `slp` is sequential linear
# programming with finite differences, the classical method for minimax and L1 problems.

# %% tags=["hide-input"]
fits = ["kinks", "least squares", "noisy least squares", "minimax and L1"]
show_classes(fits, "Data profiles of the nonsmooth problems and the fits.", "fits")

# %% [markdown]
# ## A whole box
#
# `gaussian-process` is plain Bayesian optimisation by expected improvement, and `multistart-slsqp`
# restarts SLSQP from random points. With integers, CMA-ES and differential evolution use their own
# handling of them, and do not pay for a point twice.

# %% tags=["hide-input"]
boxes = ["global", "tiny budget", "integers", "designs"]
show_classes(boxes, "Data profiles of the searches of a whole box.", "global")

# %% [markdown]
# With a tiny budget, four digits favour a method with a fast local search, which the plain Gaussian
# process lacks. A score that also rewards finding the right basin is the share of four goals that a
# run reaches: errors of 0.1, 0.01, 0.001 and 0.0001 of the median's height.

# %% tags=["hide-input"]
page.table(comparison.goals_reached(of_class["tiny budget"]).to_frame(), digits=2)

# %% [markdown]
# ## Is a success true?
#
# In these classes no run is stopped at the goal. Each solver ends by its own test, and says whether it
# succeeded. A success is *false* if the best feasible point that the run evaluated has an error above
# 1e-3. `scipy-default` is `scipy.optimize.minimize` with no options. CMA-ES claims nothing.
#
# Each disguised function has one minimum, but a box can give a nonconvex one a second, on a bound. A
# success there counts as false too, for every solver. A test of this project checks, with the exact
# gradient, that each false success of `auto` on these problems is a stationary point on a bound.

# %% tags=["hide-input"]
judged = ["disguised", "disguised constrained", "kinks"]
page.table(pd.concat({k: comparison.verdicts(of_class[k]) for k in judged}, names=["class"]))

# %% [markdown]
# ## Where we lose
#
# These are all the problems on which a peer solved at least two of the three instances more than we
# did, or on which we needed over three times its evaluations. That is a hard test, since the peer and
# its setting are chosen anew for each problem.

# %% tags=["hide-input"]
page.table(comparison.losses(runs, factor=3))

# %% [markdown]
# ## What each idea is worth
#
# Each variant switches one idea off, and runs on one instance of each problem. A ratio above 1 means
# that the idea saves evaluations. With so few runs, one between 0.9 and 1.1 shows nothing.
#
# | Option | Without the idea |
# | --- | --- |
# | `ellipsoid = False` | the trust region keeps its first shape |
# | `degree = 2` | the model has no cubic and quartic terms |
# | `learn = False` | the model does not learn which of its terms matter |
# | `points = 2n + 1` | the model keeps only as many points as NEWUOA's |
# | `noise = False` | the search does not test for noise |
# | `starts = False` | no local searches start from DIRECT's samples |
# | `sweeps`, `population`, `model = False` | `global` does without coordinate search, CMA-ES or its model of the box |
# | `hops = False` | no local searches start from the neighbouring integers |

# %% tags=["hide-input"]
varied = pd.concat([page.results("ours"), page.results("ablation")], ignore_index=True)
page.table(comparison.ablations(varied), digits=3)

# %% [markdown]
# ## A live check
#
# These are solved again here, so a broken solver fails this notebook's test. The six-hump camel
# has six local minima, in three mirrored pairs.

# %%
rosenbrock = problems.get("Rosenbrock")
local = tanteo.minimize(rosenbrock.fun, rosenbrock.x0)
print("Rosenbrock:", np.round(local.x, 3), "in under 150 evaluations:", local.nfev < 150)

found = tanteo.minimize(problems.get("Camel6").fun, bounds=[(-2, 2), (-1.5, 1.5)], max_evals=1000)
print("The camel's four lowest minima:", [round(minimum.fun, 4) for minimum in found.minima[:4]])

# %% [markdown]
# ## Our goals

# %% tags=["hide-input"]
goals.judge(page.claims, runs)
page.verdicts()
