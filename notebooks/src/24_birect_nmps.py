# %% [markdown]
# # BIRECT with local searches
#
# J. A. Frau, *Métodos computacionales para optimización local y global sin derivadas*, doctoral
# thesis, Universidad Nacional de Córdoba (2021), Sections 3.1.4 and 3.2.
#
# After each bisection, the thesis runs `nmps` in both halves of the box. It tries 48 settings on
# Hedar's 54 problems, and concludes with care: the searches help on a third of the problems, and no
# setting helps in general. We find the same. Its Table 3.3 gives the hybrid a looser tolerance than
# BIRECT, and at equal tolerances half of that table's gains remain. The verdicts are at the end.

# %% tags=["parameters"]
root = ".."
quick = False

# %%
import pandas as pd
from scipy.stats import ks_2samp

from tanteo.studies.birect.hedar import MAX_EVALS, cases
from tanteo.studies.hybrid import figures, runs, tables, verdicts
from tanteo.studies.hybrid.tables import at, cost, printed
from tanteo.studies.page import Page

page = Page("hybrid", root, "Frau (2021), Section 3.2: BIRECT with nmps")
claims = page.claims
settings, others = page.results("settings"), page.results("others")

# %% [markdown]
# ## Table 3.3: the hybrid's columns
#
# A run stops once f is within a relative `tol_max` of the known minimum (3.21), or at 500,000
# evaluations. Here `tol_max` is 1e-3, and a search stops at a step of 0.01 or 500 evaluations.
#
# The library advances the searches of an iteration together. They are independent, so we can still
# count them in the thesis's order: a box, its two searches, the test, the next box. Three rules are
# inferred from the table:
#
# - A search starts from the lower sample of its own half. The text suggests the parent's.
# - It evaluates that start again, and returns its last iterate.
# - Its result improves the best point, and does not steer the selection.

# %%
both = tables.tabulated(settings)
page.table(tables.for_display(both), digits=5)
verdicts.judge_table(claims, both)
verdicts.judge_duel(claims, both)

common = both[both.solved & both.solved_published]
near = (common.nfev / common.nfev_published).between(0.5, 2)
page.say(
    f"**{both.exact.sum()}** counts are exact, nearly all of runs that end after one bisection. Of "
    f"the {len(common)} problems that both solve, {near.sum()} are within a factor of 2. On "
    f"{(both.same_f & ~both.exact).sum()} further rows f is the published value to four digits, "
    "failed runs among them. That suggests the same searches in the same boxes, and that "
    "only the turn of a box differs: the third rule is the doubtful one."
)

# %% [markdown]
# ## Figure 3.7: the distribution of the evaluations
#
# The thesis finds the two distributions alike. We draw its table, our runs, and our runs with
# BIRECT stopped at the hybrid's tolerance. A failed run counts as its budget.

# %%
birect = {tol: at(others, method="birect", tol_max=tol) for tol in runs.TOLERANCES}
pairs = {
    "Table 3.3: BIRECT at 1e-4": (printed("birect_nmps"), printed("birect")),
    "Ours: BIRECT at 1e-4": (both, birect[1e-4]),
    "Ours: both at 1e-3": (both, birect[1e-3]),
}
panels = {name: {"birect-nmps": a.nfev, "birect": b.nfev} for name, (a, b) in pairs.items()}
figures.distributions(panels)
page.figure("figure_3_7", "Figure 3.7: the evaluations of the hybrid, at 1e-3, and of BIRECT.")
gaps = [
    ks_2samp(*(nfev.clip(upper=MAX_EVALS) for nfev in panel.values())).statistic
    for panel in panels.values()
]
claims.check(
    "Figure 3.7: how far apart the two distributions are",
    f"{gaps[0]:.2f}, from Table 3.3",
    f"{gaps[1]:.2f}",
    "the largest gap between their cumulative shares, within 0.1",
    agrees=abs(gaps[1] - gaps[0]) <= 0.1,
    reason="The text calls them alike; in both, the hybrid has more runs near the budget.",
)

# %% [markdown]
# ## Table 3.2: the 48 settings
#
# The thesis prints the results of one setting, and describes the rest. Here are all of ours. A
# *win* is a problem solved in fewer evaluations than the published BIRECT, which stops at 1e-4. A
# cell is wins / problems solved, and a column is a local budget.

# %%
compared = tables.against_birect(settings)
counts = tables.by_setting(compared)
cells = (counts.wins.astype(str) + " / " + counts.solved.astype(str)).unstack()
page.table(cells.sort_index(ascending=False))
claims.close("Table 3.2: experiments", 2592, len(settings), within=0)
verdicts.judge_settings(claims, compared)

# %% [markdown]
# ## Figures 3.8 and 3.9: where the searches pay
#
# Green is the thesis's comparison. Grey stops our BIRECT at the tolerance of each setting.

# %%
level = tables.against_birect(settings, tables.birect_at_equal_tolerance(settings, others))
yardsticks = {"against BIRECT at 1e-4": compared, "at equal tolerances": level}
wins = {label: table[table.wins].groupby("problem") for label, table in yardsticks.items()}
savings = pd.DataFrame({label: won.saving.max() for label, won in wins.items()})
savings = savings.fillna(0).sort_values(list(yardsticks), ascending=False)
figures.bars(savings, "The largest saving of evaluations in any setting, %")
page.figure("figure_3_8", "Figure 3.8: the most that the hybrid saves on each problem.")
often = pd.DataFrame({label: won.size() for label, won in wins.items()}).fillna(0)
figures.bars(often.loc[savings.index], "Settings, of 48, with fewer evaluations than BIRECT")
page.figure("figure_3_9", "Figure 3.9: in how many settings the hybrid saves evaluations.")

helped = (often > 0).sum()
item = "Figures 3.8 and 3.9: problems on which some setting saves evaluations"
reason = f"At equal tolerances there are {helped.iloc[1]}."
claims.close(item, 19, int(helped.iloc[0]), within=0.2, reason=reason)
claims.not_checkable("Figures 3.8 and 3.9: the bars", "The text does not give their heights.")
most, problems = counts.wins.max(), settings.problem.nunique()
claims.check(
    "Section 3.2.4: no setting improves on BIRECT in general",
    "so stated",
    f"at most {most} wins in {problems}",
    "no setting wins on half of the problems",
    agrees=most < problems / 2,
)

# %% [markdown]
# ## Table 3.3 at equal tolerances
#
# The table's heading says that the hybrid stops at 1e-3 and BIRECT at 1e-4. Our BIRECT gives most
# of the published counts, so it can stand in for the missing column.

# %%
hybrids = {
    "published hybrid": cost(printed("birect_nmps")).loc[both.index],
    "our hybrid": cost(both),
}
rivals = {
    "published BIRECT at 1e-4": cost(printed("birect")).loc[both.index],
    "our BIRECT at 1e-3": cost(birect[1e-3]),
}
page.table(tables.summary(hybrids | rivals, MAX_EVALS))
cheaper = pd.DataFrame(
    {
        f"beats {name}": {h: (own < rival).sum() for h, own in hybrids.items()}
        for name, rival in rivals.items()
    }
)
page.table(cheaper.rename_axis("problems on which"))
unequal, equal = cheaper.loc["published hybrid"]
claims.check(
    "Table 3.3, carried over to equal tolerances: problems on which the hybrid is cheaper",
    unequal,
    equal,
    "within 20%",
    agrees=equal >= 0.8 * unequal,
    reason="The table stops the hybrid at 1e-3 and BIRECT at 1e-4. Ours compares the published "
    "hybrid with our BIRECT at 1e-3.",
)

# %% [markdown]
# ## The library's four methods, DIRMIN among them
#
# The hybrid was inspired by DIRMIN (Section 3.1.4), which searches the whole box from each
# potentially optimal centre of DIRECT. The thesis does not run it. Here all four are scored alike,
# by the first evaluation that meets the target in the library's own order. `birect-nmps` has the
# setting of Table 3.3, and the others their defaults.

# %%
first_hits = {}
for tol in runs.TOLERANCES:
    rows = {name: at(others, method=name, tol_max=tol) for name in ("direct", "dirmin", "birect")}
    rows["birect-nmps"] = at(settings, tol_max=tol, local_tol=1e-2, local_evals=500)
    first_hits[tol] = {name: table.first_hit.fillna(float("inf")) for name, table in rows.items()}
figures.profiles(first_hits)
page.figure("four_methods", "The partition methods, without and with local searches.")
by_tolerance = {tol: tables.summary(hits, MAX_EVALS) for tol, hits in first_hits.items()}
page.table(pd.concat(by_tolerance, names=["tolerance"]))
claims.not_checkable(
    "Section 3.1.4: DIRMIN reaches a global minimiser in finitely many iterations",
    "The propositions are cited, and bound no count. The thesis has no runs of DIRMIN.",
    ours=f"{by_tolerance[1e-4].solved['dirmin']} of {problems} solved to 1e-4 within the budget",
)

# %% [markdown]
# ## A live check
#
# These rows are solved again here, so a change to a solver fails this notebook's test.

# %%
for case in (cases()[number - 1] for number in (4, 8, 23, 28, 44, 47)):
    nfev = runs.hybrid(case, 600, 1e-2, 500).nfev[0]
    print(f"{case.name}: {nfev}, published {printed('birect_nmps').nfev[case.number]}")

# %% [markdown]
# ## Verdicts

# %%
page.verdicts()
