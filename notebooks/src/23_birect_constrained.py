# %% [markdown]
# # BIRECT with general constraints
#
# J. A. Frau, *Métodos computacionales para optimización local y global sin derivadas*, doctoral
# thesis, Universidad Nacional de Córdoba (2021), Sections 3.1.3 and 3.3.
#
# The thesis carries Jones's treatment of constraints over from DIRECT to BIRECT, and tries it on 14
# problems at three tolerances. We repeat all 42 runs, with the three that it could not finish. With
# a few inferred rules, over half of its runs come out exactly. The verdicts are at the end.

# %% tags=["parameters"]
root = ".."
quick = False

# %%
import numpy as np
import pandas as pd

from tanteo.studies.birect import constrained, envelopes, tables
from tanteo.studies.birect.constrained import AS_PUBLISHED, TOLERANCES
from tanteo.studies.birect.verdicts import FINDINGS
from tanteo.studies.page import Page

page = Page("birect", root, "Frau (2021), Section 3.3: BIRECT with constraints")
claims, cases = page.claims, {case.number: case for case in constrained.cases()}
paper = tables.printed_runs()
ours, sound = (tables.of_solver(page.results("table_3_5"), s) for s in (AS_PUBLISHED, "birect"))
readings = {"published reading": ours, "default": sound}

# %% [markdown]
# ## Figures 3.5, 3.6 and 3.12: the auxiliary function
#
# A box of size $d$ has a value $f$ and a weighted violation $v = \sum_j c_j \max(g_j, 0)$. To hold
# a feasible point of value $y$, its functions must change at the rate
#
# $$h(y) = \frac{\max(f - y, 0) + v}{d}.$$
#
# The boxes with the least $h$ for some $y \le f_{\min} - \varepsilon$ are cut. The weight $c_j$ is
# the mean slope seen in $f$ over that seen in $g_j$. The pictures are from short runs.

# %%
step = envelopes.envelopes(cases[9].problem, "direct", 60)[3]
box = int(step.v.argmax())
envelopes.one_function(step, box)
page.figure("figure_3_5", "Figure 3.5: the auxiliary function of an infeasible box.")
claims.not_checkable("Figure 3.5: one auxiliary function", "It draws a definition, (3.15).")

envelopes.all_functions({"DIRECT": step})
page.figure("figure_3_6", "Figure 3.6: all boxes of an iteration. Each colour is a selected box.")
claims.check(
    "Figure 3.6: the selection of constrained DIRECT",
    "the lower envelope left of f_min - ε",
    f"{len(set(step.owners))} of {step.f.size} boxes",
    "the least of all h, on a grid",
    agrees=step.is_lowest(),
)

# %%
steps = envelopes.envelopes(cases[11].problem, "birect", 300)
plain = envelopes.envelopes(cases[9].problem, "birect", 40)
early = [s for k in (14, 3, 5, 6) for s in envelopes.envelopes(cases[k].problem, "birect", 40)]
panels = {
    "Every f above the goal": max(
        (s for s in early + steps if s.f.min() > s.goal), key=lambda s: s.owners.size
    ),
    "Some f below it": next(s for s in plain if s.f.min() < s.goal and s.owners.size > 3),
    "A box comes twice": next(s for s in steps if s.has_repeat()),
}
envelopes.all_functions(panels)
page.figure("figure_3_12", "Figure 3.12: the cases of Section 3.3.3.2, in runs on three problems.")
repeats = sum(s.has_repeat() for s in steps)
claims.check(
    "Figure 3.12: a box can be on the envelope twice",
    "it can",
    f"in {repeats} of {len(steps)} iterations",
    "it happens, in envelopes that are checked on a grid",
    agrees=repeats > 0 and all(s.is_lowest() for s in steps),
)

# %% [markdown]
# ## Table 3.4: the problems

# %%
described = tables.table_3_4()
page.table(described, digits=8)
same = (
    (described["n"] == described["our n"])
    & (described["n_constraints"] == described["our m"])
    & np.isclose(described["f_star"], described["our f*"], rtol=1e-4, atol=5e-5)
)
claims.check(
    "Table 3.4: sizes and minima",
    f"{same.size} problems",
    f"{same.sum()} the same; not {', '.join(described.loc[~same, 'name'])}",
    "n and m equal, and f* within 1e-4 or its last decimal",
    agrees=same.all(),
    reason="709.25 is a misprint for 7049.25, from which Table 3.5 measures its errors.",
)

# %% [markdown]
# ## Table 3.5: three tolerances
#
# The printed algorithm does not fix the runs. These rules are **inferred** from the table, and
# applied to every row:
#
# 1. The budget is $10000(n + m)$; the text says $10000\,n\,m$.
# 2. A point is feasible if $g \le 10^{-4}$, and an equality enters as $|g|$.
# 3. The violation is divided by the size, as in (3.32) and unlike Algorithm 3.7.
# 4. Boxes are cut in order of creation, and the stop is tested after each cut.
# 5. If both samples of a box are feasible, $r$ stands for it even when $t$ is lower.
# 6. Whether a feasible point is known is judged anew in each iteration, from the boxes just cut.
#
# We call all six, with Algorithm 3.7's look at the envelope only where a box has its $f$, the
# *published reading*. The last two rules look unintended. The library's *default* takes the lower
# sample, remembers feasibility and follows the whole envelope. Here it runs with the same budget,
# feasibility and stop.

# %%
for tolerance in TOLERANCES:
    page.say(f"**Tolerance {tolerance:.0e}, under the published reading**")
    page.table(tables.table_3_5(ours, tolerance), digits=3)

exact = tables.is_exact(ours)
finished = ours.loc[paper.index]
same_error = np.isclose(finished["abs_f_error"], paper["abs_f_error"], rtol=0.01, atol=0)
close = np.isclose(finished["nfev"], paper["nfev"], rtol=0.15)
days, seconds = paper["seconds"].sum() / 86400, ours["seconds"].sum()
page.say(
    f"{exact.sum()} of the {exact.size} runs have the published iterations and evaluations, and "
    f"{same_error.sum()} the published error in f. The thesis's runs took {days:.0f} days in "
    f"Octave; the times of ours add up to {seconds:.0f} CPU seconds."
)

# %% [markdown]
# ### The runs that differ
#
# Most of these problems are linear in several variables, so boxes tie, and rounding picks among
# them. We repeat them three times for up to 35,000 evaluations, with each value moved at random to
# a neighbouring float. That changes every one of them, and on problems 1, 2 and 7 by more than we
# differ from the table. On 3, 6, 10 and 12 it moves the result less, so another cause may remain.

# %%
noisy = page.results("table_3_5_rounding").groupby(tables.RUN)
spread = noisy[["nfev", "rel_f_error"]].agg(["min", "max"])
spread.columns = ["least nfev", "most nfev", "least error", "most error"]
beside = paper[["name", "nfev"]].assign(ours=finished["nfev"])
page.table(beside[~exact].join(spread, how="inner"), digits=3)

ties = "The others depend on how ties are rounded; on problems 3, 6, 10 and 12 there may be more."
claims.check(
    "Table 3.5: iterations and evaluations",
    f"{exact.size} runs",
    f"{exact.sum()} exact, and {close.sum()} within 15% in evaluations",
    "over half exact, and all within 15%",
    agrees=exact.mean() > 0.5 and close.all(),
    exact=exact.all(),
    reason=f"Under the published reading. {ties}",
)
others = sorted(set(paper.index[~same_error].get_level_values("problem")))
claims.check(
    "Table 3.5: errors in f",
    f"{exact.size} runs",
    f"{same_error.sum()} the same; not on problems {others}",
    "all within 1%",
    agrees=same_error.all(),
    reason="Those runs spend their budget far from the minimum, as in the thesis. They depend on "
    "rounding, but we have not shown that this is the whole cause.",
)
same_x = np.isclose(finished["rel_x_error"], paper["rel_x_error"], rtol=0.1, atol=5e-4)
others = sorted(set(paper.index[~same_x].get_level_values("problem")))
claims.check(
    "Table 3.5: errors in x",
    f"{exact.size} runs",
    f"{same_x.sum()} the same; not on problems {others}",
    "relative errors within 10% plus 5e-4, as the printed minimisers are rounded; all runs",
    agrees=same_x.all(),
    reason="Problems 6 and 10 end at other points. Problem 11 has the published runs, but we "
    "measure from the true minimiser, and the thesis from a printed one that is not feasible.",
)
claims.not_checkable(
    "Tables 3.5 to 3.8: times, and how they grow",
    "They measure an Octave program on two other computers.",
    published=f"{days:.0f} days in all",
)
budgets = paper.loc[~paper["solved"], "nfev"].groupby("problem").max()
as_stated = [n == 10_000 * cases[k].problem.n * cases[k].m for k, n in budgets.items()]
as_inferred = [n == cases[k].budget for k, n in budgets.items()]
claims.check(
    "Section 3.3.5: the budget",
    "10000 n m",
    f"10000 (n + m) on {sum(as_inferred)} of the {budgets.size} problems that spend it",
    "the evaluations of Table 3.5's unsolved runs",
    agrees=all(as_stated),
    reason="The product seems a misprint for the sum.",
)

# %% [markdown]
# ### The runs that the thesis could not finish, and the default

# %%
columns = ["nit", "nfev", "rel_f_error"]
unfinished = ours.index.difference(paper.index)
page.table(pd.concat({k: r.loc[unfinished, columns] for k, r in readings.items()}, axis=1))
met = ours.loc[unfinished, "solved"]
spent = [n == cases[k].budget for (_, k), n in ours.loc[unfinished, "nfev"].items()]
claims.check(
    "Section 3.3.5.2: with more computing, the unfinished runs could be completed",
    f"{met.size} runs unfinished",
    f"{sum(spent)} spend their budget, and {met.sum()} meet their tolerance",
    "each ends on its budget or tolerance",
    agrees=(met | np.array(spent)).all(),
)
loose, tight = ours.loc[(1e-4, 2)], ours.loc[(1e-5, 2)]
claims.not_checkable(
    "Section 3.3.5.2: little more effort would reach the tolerance",
    "No amount is named. Below 1e-4, the gain ε that a box must promise slows refinement.",
    ours=f"problem 2: error {loose.rel_f_error:.2g} after {loose.nfev} evaluations, and "
    f"{tight.rel_f_error:.2g} after {tight.nfev}",
)

page.say("**Both readings at tolerance 1e-4**")
page.table(pd.concat({k: r.loc[1e-4, columns] for k, r in readings.items()}, axis=1))

# %% [markdown]
# ## Tables 3.6 and 3.7: few and many variables
#
# Their rows are those of Table 3.5, up to 5 variables and from 6 to 8. Here are the means and
# medians of all three tables, over the runs that the thesis finished.

# %%
causes = {6: "Problem 12 takes a tenth of the printed iterations at 1e-5."}
causes[7] = "Problems 6 and 10 end at other points."
causes[5] = " ".join(causes.values())
for number in (5, 6, 7):
    summary = tables.summaries(number, readings)
    page.say(f"**Table 3.{number}**")
    page.table(summary, digits=3)
    printed, mine = (summary.xs(s, level="source") for s in ("thesis", "published reading"))
    near = np.isclose(mine, printed, rtol=0.25, atol=0)
    claims.check(
        f"Table 3.{number}: means and medians",
        f"{near.size} numbers",
        f"{near.sum()} within 25%",
        "nine in ten within 25%",
        agrees=near.mean() >= 0.9,
        reason=causes[number],
    )

# %% [markdown]
# ## The conclusions
#
# Each is put as a test, and applied to the thesis's table and to both readings.

# %%
outcomes = {}
for item, criterion, test in FINDINGS:
    sources = {"thesis": paper} | {k: r.loc[paper.index] for k, r in readings.items()}
    tested = {source: test(runs) for source, runs in sources.items()}
    outcomes[item] = {k: f"{text}: {'yes' if ok else 'no'}" for k, (text, ok) in tested.items()}
    (printed, _), (found, holds), (by_default, survives) = tested.values()
    reason = f"With the default it {'holds too' if survives else 'does not hold'}: {by_default}."
    claims.check(item, printed, found, criterion, agrees=holds, reason=reason)
page.table(pd.DataFrame(outcomes).T.rename_axis("conclusion"))

# %% [markdown]
# The last chapter calls the method viable and possibly competitive. Its natural rival is Jones's
# DIRECT. Here both have the default rules, a tolerance of 1e-4 and a fifth of the budget; an empty
# error means that no feasible point was found.

# %%
rivals = page.results("jones").set_index(["problem", "solver"])
page.table(rivals[["nfev", "rel_f_error"]].unstack(), digits=3)
wins = rivals["solved"].groupby("solver").sum()
claims.check(
    "Chapter 4: the method is viable and may be competitive",
    "no comparison is made",
    f"BIRECT solves {wins['birect']} of 14, and Jones's DIRECT {wins['direct']}",
    "it solves at least as many as DIRECT, less one",
    agrees=wins["birect"] >= max(1, wins["direct"] - 1),
)

# %% [markdown]
# ## Table 3.8 and Figure 3.13: the hulls
#
# At tolerance 1e-4. `nfev_growth` is the mean number of evaluations from one hull to the next.

# %%
hulls = tables.table_3_8(ours)
page.table(hulls)
for column, item, reason in [
    ("n_hulls", "hulls", ""),
    ("nfev_growth", "evaluations between hulls", "Floudas 7.6 is 0.3% off; we found no cause."),
]:
    equal = np.isclose(hulls[column], hulls[f"our_{column}"], rtol=1e-4)
    claims.check(
        f"Table 3.8: {item}",
        f"{equal.size} runs",
        f"{equal.sum()} the same, {equal[hulls['exact_run']].sum()} of them exact in Table 3.5",
        f"the same in all {hulls['exact_run'].sum()} runs that are exact in Table 3.5",
        agrees=equal[hulls["exact_run"]].all() and equal.any(),
        reason=reason,
    )
medians = hulls.groupby(hulls["n"] > 5).median(numeric_only=True)
rise = medians.loc[True] / medians.loc[False]
claims.check(
    "Section 3.3.5.3: more variables take more hulls, but not many more evaluations per hull",
    f"x{rise['n_hulls']:.1f} and x{rise['nfev_growth']:.1f}",
    f"x{rise['our_n_hulls']:.1f} and x{rise['our_nfev_growth']:.1f}",
    "medians above 5 variables over those below: over 10, and under 2",
    agrees=rise["our_n_hulls"] > 10 and rise["our_nfev_growth"] < 2,
)

# %%
timed = page.results("figure_3_13")
envelopes.cost_of_hulls(timed, {k: c.problem.name for k, c in cases.items() if c.problem.n == 2})
page.figure("figure_3_13", "Figure 3.13: the cost of each hull, in two variables.")
claims.not_checkable(
    "Figure 3.13: a hull mostly takes longer than the one before",
    "It times an Octave program. Each hull weighs every box, so the work must grow, but at these "
    "sizes our time is mostly a fixed overhead.",
    ours=f"from {timed['boxes'].min()} to {timed['boxes'].max()} boxes a hull",
)

# %% [markdown]
# ## Table 3.9: the last weights

# %%
weights = tables.table_3_9(ours)
listed = weights.groupby(["problem", "name", "tol_max"], sort=False)[["c", "ours"]]
page.table(listed.agg(lambda column: " ".join(f"{c:.5g}" for c in column)))

equal = np.isclose(weights["ours"], weights["c"], rtol=1e-3)
claims.check(
    "Table 3.9: the last weights",
    f"{equal.size} weights",
    f"{equal.sum()} within 0.1%",
    f"so are all {weights['exact_run'].sum()} of the runs that are exact in Table 3.5",
    agrees=equal[weights["exact_run"]].all() and equal.any(),
)
by_constraint = weights.groupby(["problem", "constraint"])[["c", "ours"]]
drift, largest = (by_constraint.max() / by_constraint.min()).max(), weights[["c", "ours"]].max()
claims.check(
    "Section 3.3.5.3: the weights stay moderate, whatever the tolerance",
    *(f"up to {largest[k]:.0f}; within x{drift[k]:.2f}" for k in ("c", "ours")),
    "under 10000, and within a factor 2 across tolerances",
    agrees=largest["ours"] < 1e4 and drift["ours"] < 2,
)

# %% [markdown]
# ## A live check
#
# These rows are solved again here, so a change to a solver fails this notebook's test.

# %%
live = pd.concat(constrained.rows(cases[k], AS_PUBLISHED, 2000, [1e-3]) for k in (8, 9, 14))
live = tables.of_solver(live, AS_PUBLISHED)[["nit", "nfev"]]
page.table(paper[["name", "nit", "nfev"]].join(live.add_prefix("our "), how="inner"))

# %% [markdown]
# ## Verdicts

# %%
page.verdicts()
