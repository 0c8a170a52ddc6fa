# %% [markdown]
# # TRB-Powell: Powell's methods in a box
#
# M. B. Arouxét, N. Echebest and E. A. Pilotta, *Active-set strategy in Powell's method for
# optimization without derivatives*, Computational & Applied Mathematics 30 (2011). Chapter 3 of
# Arouxét's thesis has the same tables.
#
# The paper replaces the ball of NEWUOA and BOBYQA by a box, and finds that this saves evaluations.
# Here are its tables of small problems beside our runs. The verdicts are at the end.

# %% tags=["parameters"]
root = ".."
quick = False

# %%

from tanteo import bench, problems
from tanteo.studies.page import Page
from tanteo.studies.trb_powell import pictures, runs, tables, tidy, verdicts
from tanteo.studies.trb_powell.tables import TRB

page = Page("trb_powell", root, "Arouxét, Echebest and Pilotta (2011): TRB-Powell")
both = {k: tables.side_by_side(k, page.results(f"table_{k}")) for k in (2, 4, 6)}

# %% [markdown]
# ## Tables 2 and 4: small problems
#
# † marks a run that spent its budget, and ‡ a row whose start or bounds are our stand-in.

# %%
unknown = "The paper gives no starts or bounds for Table 4; ours are inferred or stand-ins."
reasons = {2: {}, 4: dict.fromkeys([TRB, "ratio", "wins"], unknown)}
for number in (2, 4):
    page.table(tables.for_display(both[number]))
    pictures.profiles(both[number], log=False)
    page.figure(f"figure_{number - 1}", f"Figure {number - 1}: the evaluations of Table {number}.")
    verdicts.judge_table(page.claims, number, both[number], reasons[number])

# %% [markdown]
# ## Table 6: evaluations to 2, 4, 6 and 8 digits

# %%
page.table(tables.digits_for_display(both[6]))

# %% [markdown]
# ## A live check
#
# These rows are solved again here, so a change to a solver fails this notebook's test.

# %%
short = [p for p in problems.collection("trb-powell-6") if p.n <= 5]
solvers = {name: runs.as_published(name) for name in ("bobyqa", TRB)}
live = tables.side_by_side(6, tidy.with_digits(bench.run(solvers, short, max_evals=60)))
print(tables.exact_rows(live, TRB))

# %%
page.verdicts()
