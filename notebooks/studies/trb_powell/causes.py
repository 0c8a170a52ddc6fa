"""The findings behind the paper's claims that fall short."""

from tanteo.studies.claims import Cause

LARGE = Cause(
    "Our TRB-Powell is dearer than the published one on large problems without bounds",
    "partly explained",
    "On Table 3 our NEWUOA costs what the published one does, but our TRB-Powell costs far more. "
    "Solving each step only roughly removes a little of the excess, and some published runs "
    "stopped at a lower accuracy. No reading that we tried gives the published lead.",
)
LEAD = Cause(
    "TRB-Powell wins fewer rows of Tables 2, 4 and 5 than published",
    "open",
    "We find it about level with Powell's methods on the small problems of Tables 2 and 4, and "
    "ahead on Table 5 by less than the paper. The paper gives few of their starts, bounds and "
    "first radii, and we did not find where the rest of its lead comes from.",
)
LONG_RUNS = Cause(
    "Only the short runs of Table 6 can be equal count for count",
    "partly explained",
    "In a longer run the last bit of one number moves the counts, so even our own repeats differ. "
    "A few short runs differ from the paper in every repeat, and we did not find why.",
)
BARD = Cause(
    "Our NEWUOA does not stop at the published point of Bard's problem",
    "open",
    "From the standard start both methods find the least value. The paper does not say which start "
    "it took.",
)
