# %% [markdown]
# # From Shubert's saw to DIRECT and BIRECT
#
# J. A. Frau, *Métodos computacionales para optimización local y global sin derivadas*, doctoral
# thesis, Universidad Nacional de Córdoba (2021), Sections 3.1 and 3.2.
#
# This notebook draws the thesis's explanatory figures from runs of our solvers, and repeats the
# BIRECT columns of Table 3.3. Most counts come out exactly; the others depend on how the objective
# is rounded. Notebook 23 adds constraints and notebook 24 local searches. The verdicts are at the
# end.

# %% tags=["parameters"]
root = ".."
quick = False

# %%
import numpy as np
import pandas as pd

import tanteo
from tanteo import bench
from tanteo.studies.birect import figures, hedar, runs, tables
from tanteo.studies.page import Page

page = Page("birect", root, "Frau (2021), Sections 3.1 and 3.2: Shubert, DIRECT and BIRECT")
claims, cases = page.claims, {case.name: case for case in hedar.cases()}

# %% [markdown]
# ## Figures 3.1 and 3.2: Shubert's method
#
# If the slope of $f$ is at most $L$, each evaluated point puts a cone under $f$. Between two
# points $l$ and $u$ the cones meet at the height $(f(l) + f(u))/2 - L(u - l)/2$. The method
# evaluates the lowest such tip, and the depth of that tip bounds its error.


# %%
def waves(x):
    return np.sin(x[0]) + np.sin(10 * x[0] / 3)


L = 1 + 10 / 3
saw = tanteo.minimize(waves, bounds=[(2.7, 7.5)], method="shubert", options={"lipschitz": L})
points = saw.history.x[:, 0]
print(f"The minimum is between {saw.lower_bound:.3f} and {saw.fun:.3f}.")

for number, counts, caption in [
    (1, [2], "the cones from the ends of the interval"),
    (2, [3, 6, 16], "the saw closes in on the objective"),
]:
    excess = figures.saws(waves, points, L, counts)
    page.figure(f"figure_3_{number}", f"Figure 3.{number}: {caption}.")
    claims.check(
        f"Figure 3.{number}: {caption}",
        "the lines lie under f",
        "they do" if excess <= 1e-12 else f"they rise {excess:.2g} above it",
        "on a grid of 600 points",
        agrees=excess <= 1e-12,
    )

# %% [markdown]
# ## Figures 3.4 and 3.10: two ways to cut a box
#
# DIRECT samples the centre of a box and cuts its longest sides in three. BIRECT samples at one and
# two thirds of a diagonal and cuts one side in two. Each half keeps one sample, and gets a copy of
# the other, shifted by half that side. Here both work on Branin's function.

# %%
branin = cases["Branin"].problem
seen = {m: figures.partitions(branin.fun, branin.bounds, m, 12) for m in ("direct", "birect")}

figures.tilings({"BIRECT": seen["birect"]}, [1, 2, 3, 4], branin.fun)
page.figure("figure_3_4", "Figure 3.4: BIRECT's samples in its first iterations.")
figures.tilings({m.upper(): seen[m] for m in seen}, [1, 2, 6, 12], branin.fun)
page.figure("figure_3_10", "Figure 3.10: how DIRECT and BIRECT make new points.")

for item, method, place, where in [
    ("Figure 3.4: BIRECT's samples", "birect", 1 / 3, "a third of a diagonal from each end"),
    ("Figure 3.10: DIRECT's samples", "direct", 1 / 2, "at the centres"),
]:
    last = seen[method][-1]
    shares = (last.samples - last.lower[:, None]) / (last.upper - last.lower)[:, None]
    right = np.isclose(np.sort(shares, axis=1), [[place], [1 - place]]).all(axis=(1, 2))
    found = f"so in {right.sum()} of {right.size} boxes"
    claims.check(item, where, found, "every box after 12 iterations", agrees=right.all())

# %% [markdown]
# ## Figures 3.3 and 3.11: which boxes are cut
#
# Neither method knows $L$. A box of size $d$ and value $f$ is *potentially optimal* if, for some
# $L$, its bound $f - Ld$ is the lowest of all and promises more than a trivial gain. These boxes
# form the lower right hull of the points $(d, f)$.

# %%
hartman = cases["Hartman 3"].problem
for number, boxes, size in [
    (3, figures.partitions(waves, [(2.7, 7.5)], "direct", 5)[-1], "Half the length"),
    (11, figures.partitions(hartman.fun, hartman.bounds, "birect", 14)[-1], "Size δ"),
]:
    what = "DIRECT's intervals" if number == 3 else "BIRECT's boxes on Hartman 3"
    figures.hull(boxes, f"{size}, in the unit cube")
    page.figure(f"figure_3_{number}", f"Figure 3.{number}: the selection among {what}.")
    claims.check(
        f"Figure 3.{number}: the selection among {what}",
        "the lower hull is the set that the definition selects",
        f"{boxes.selected.sum()} on the hull, {figures.by_definition(boxes).sum()} by definition",
        "the same boxes",
        agrees=np.array_equal(boxes.selected, figures.by_definition(boxes)),
    )

# %% [markdown]
# ## Table 3.1: Hedar's problems
#
# Here are the rows in which our problem is not the printed one. The runs below stop at the printed
# `f_star`, as the published runs did.

# %%
described = tables.table_3_1()
other = described[described["differs in"] != ""]
page.table(other, digits=6)
claims.check(
    "Table 3.1: sizes, boxes and minima",
    f"{len(described)} problems",
    f"{len(described) - len(other)} the same; not {', '.join(other['name'])}",
    "n and box equal, and f* within 1e-4",
    agrees=other.empty,
    reason="Hump has the box of Appendix C, which gives the published run. The rounded constant of "
    "Schwefel 10 makes its minimum 1.27e-4. The minimum of Trid 10 is -210, not -200.",
)

# %% [markdown]
# ## Table 3.3: BIRECT to a relative error of 1e-4
#
# These are runs of `method="birect"` with its defaults and a `target`. The thesis does not print
# the rules for ties. Ours are inferred from its counts, and
# [the manual](../docs/partition-methods.md) lists them.

# %%
both = tables.table_3_3(page.results("table_3_3"))
solved = both[both["solved"]]
shown = both[["name", "nfev", "our_nfev", "f", "our_f"]]
page.table(shown.assign(exact=both["exact"].map({True: "yes", False: ""})), digits=6)

# %% [markdown]
# ### The rows that differ
#
# Symmetric objectives have many boxes that tie, or would but for rounding, and BIRECT cuts all
# that tie. So we repeat these rows ten times, with each value moved at random to a neighbouring
# float, as another order of the arithmetic would move it.

# %%
spread = page.results("table_3_3_rounding").groupby("problem")["nfev"].agg(["min", "max"])
missed = solved.loc[~solved["exact"], ["name", "nfev", "our_nfev"]].join(spread)
near = (missed["nfev"] / missed["nfev"].clip(missed["min"], missed["max"]) - 1).abs() <= 0.02
near &= missed["min"].notna()
page.table(missed.rename(columns={"min": "least, disturbed", "max": "most, disturbed"}))
page.say(f"In {near.sum()} of {len(missed)} rows the published count is within 2% of that range.")

claims.check(
    "Table 3.3: evaluations of BIRECT",
    f"{len(solved)} solved rows",
    f"{solved['exact'].sum()} exact; {near.sum()} more within the reach of rounding",
    "exact, or within 2% of the counts that last-bit noise gives",
    agrees=near.all(),
    exact=solved["exact"].all(),
    reason="The rows that differ depend on the order of the objective's arithmetic.",
)

# %% [markdown]
# One rule about that arithmetic is **inferred** from the table, and applied to all 54 problems: a
# power is computed as a power, and not multiplied out. Hump shows the difference. The last bit of
# a power can depend on the processor.


# %% tags=["nbval-ignore-output"]
def multiplied_out(x):
    a2, b2 = x * x
    return 4 * a2 - 2.1 * (a2 * a2) + a2 * a2 * a2 / 3 + x[0] * x[1] - 4 * b2 + 4 * (b2 * b2)


hump = cases["Hump"]
for form, fun in (("powers", hump.problem.fun), ("products", multiplied_out)):
    run = tanteo.minimize(fun, bounds=[(-5, 5)] * 2, method="birect", target=hump.target(1e-4))
    print(f"With {form}: {run.nfev} evaluations; published: {both.loc[19, 'nfev']}")

# %% [markdown]
# ### The values and the failures

# %%
digits = np.isclose(solved["our_f"], solved["f"], rtol=0, atol=1e-5)
claims.check(
    "Table 3.3: values of BIRECT",
    f"{len(solved)} solved rows",
    f"{digits.sum()} the same",
    "nine in ten within 1e-5, the last printed decimal",
    agrees=digits.mean() >= 0.9,
    reason=f"Not {', '.join(solved.loc[~digits, 'name'])}.",
)
failures = [", ".join(both.loc[~both[column], "name"]) for column in ("solved", "our_solved")]
claims.check(
    "Section 3.2.3: BIRECT fails on four problems",
    *failures,
    "the same problems",
    agrees=failures[0] == failures[1],
    exact=failures[0] == failures[1],
    reason="Schwefel 10 cannot be solved: its minimum, 1.27e-4, is above the target 1e-4.",
)
failed = shown[~both["solved"]]
page.table(failed, digits=6)
alike = np.isclose(failed["our_f"], failed["f"], rtol=1e-3, atol=1e-5)
claims.check(
    "Table 3.3: values of BIRECT where it fails",
    f"{alike.size} rows",
    f"{alike.sum()} the same; not {', '.join(failed.loc[~alike, 'name'])}",
    "within 0.1% or the last printed decimal",
    agrees=alike.all(),
    reason="Our run of Michalewics 10 ends lower than the published one; we found no cause.",
)

# %% [markdown]
# ## Beyond the thesis: DIRECT, and one box per size
#
# The same problems and targets, with at most 100,000 evaluations. Cutting only one of the boxes
# that tie (`locally_biased`) saves most on the large symmetric problems.

# %%
family = pd.concat([page.results("table_3_3"), page.results("family")], ignore_index=True)
family = family.assign(cost=family["nfev"].where(family["solved"] & (family["nfev"] <= 100_000)))
page.table(bench.summary(family, "cost"))
bench.performance_profile(family, "cost")
page.figure("family", "DIRECT and BIRECT on Hedar's problems, to a relative error of 1e-4.")

# %% [markdown]
# ## A live check
#
# These rows are solved again here, so a change to a solver fails this notebook's test.

# %%
short = [cases[name] for name in ("Beale", "Booth", "Colville", "Rosenbrock 5", "Sphere 5")]
live = tables.table_3_3(runs.on_hedar(short, "birect", 2000))
page.table(live[["name", "nfev", "our_nfev"]])

# %% [markdown]
# ## Verdicts

# %%
page.verdicts()
