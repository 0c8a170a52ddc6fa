# %% [markdown]
# # What the documents claim, and what we found
#
# Every table, figure and stated conclusion has a row. The notebooks compute the verdicts:
#
# | Verdict | Meaning |
# | :-- | :-- |
# | exact | our numbers are the published ones |
# | agrees | they meet the row's criterion |
# | differs | they do not; the reason says what we found of the cause |
# | not checkable | the document does not give enough to compare with |
#
# The same rows are in `data/results/claims.csv`.

# %% tags=["parameters"]
root = ".."
quick = False

# %%
import matplotlib.pyplot as plt
import pandas as pd

from tanteo.bench import style
from tanteo.studies.claims import NEEDS_REASON, VERDICTS, read_claims
from tanteo.studies.page import Page

page = Page("overview", root)
claims = read_claims(page.root / "data" / "results" / "claims")
page.write(claims, "claims")

unexplained = claims[claims.verdict.isin(NEEDS_REASON) & (claims.reason == "")]
assert quick or unexplained.empty, f"These need a reason: {list(unexplained.item)}"

counts = pd.crosstab(claims.document, claims.verdict)
counts = counts.reindex(index=claims.document.unique(), columns=list(VERDICTS), fill_value=0)
page.table(counts)

# %%
colours = [style.BLUE, style.SKY, style.ORANGE, style.VERMILION, "#BBBBBB", "#EEEEEE"]
ax = counts[::-1].plot.barh(stacked=True, color=colours, figsize=(8, 1.3 + 0.45 * len(counts)))
ax.set(xlabel="Claims", ylabel="")
ax.xaxis.set_major_locator(plt.MaxNLocator(integer=True))
ax.legend(ncols=4, loc="lower center", bbox_to_anchor=(0.5, 1), handlelength=1)
page.figure("verdicts", "The verdicts on each document's claims.")

# %%
for document, rows in claims.groupby("document", sort=False):
    page.say(f"## {document}")
    page.table(rows.drop(columns="document"))
