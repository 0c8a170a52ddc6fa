"""The goals that we set for `auto` and `global` before this benchmark was run, and the verdicts."""

import pandas as pd

from studies.peers import comparison
from tanteo.studies.claims import Claims

# The share of the cheapest peer's evaluations that we set out to need at most.
SHARES = {
    "smooth": 0.8,
    "bounded": 0.8,
    "noisy": 1.0,
    "noisy bounded": 1.0,
    "constrained": 0.9,
    "many variables": 1.0,
    "least squares": 0.8,
    "noisy least squares": 1.0,
    "minimax and L1": 0.8,
    "global": 0.6,
    "integers": 0.7,
    "designs": 0.45,
}
# The share of the runs that we set out to solve at least.
SOLVED = {"kinks": 3 / 4, "minimax and L1": 9 / 10, "integers": 2 / 3}
_WHERE = "The section on losses lists the problems."


def judge(claims: Claims, runs: pd.DataFrame) -> None:
    def record(item: str, goal: str, ours: str, met: bool, reason: str = _WHERE) -> None:
        claims.check(item, goal, ours, "", agrees=met, kind="project goal", reason=reason)

    headline, of_class = comparison.headline(runs), dict(list(runs.groupby("kind")))
    for kind, goal in SHARES.items():
        row = headline.loc[kind]
        ours, most, share = row["we solved"], row["most by a peer"], row[comparison.SHARE]
        record(f"{kind}: runs solved", f"at least a peer's {most}", f"{ours}", ours >= most)
        record(f"{kind}: share", f"at most {goal:g}", f"{share:.2f}", share <= goal)
    for kind, goal in SOLVED.items():
        share = headline.loc[kind, "we solved"] / headline.loc[kind, "runs"]
        record(f"{kind}: part solved", f"at least {goal:.0%}", f"{share:.0%}", share >= goal)

    goals = comparison.goals_reached(of_class["tiny budget"])
    lead = goals["global"] - goals["gaussian-process"]
    reason = "In so few evaluations, the outcome depends mostly on which basin is met first."
    record("tiny budget: lead in goals", "at least 0.03", f"{lead:.3f}", lead >= 0.03, reason)

    for kind, limit in (("kinks", 0.1), ("disguised", 0.002), ("disguised constrained", 0.002)):
        said = comparison.verdicts(of_class[kind]).loc["auto"]
        false, count = int(said["false successes"]), int(said["runs"])
        aim = f"at most {limit:.1%}"
        record(f"{kind}: false successes", aim, f"{false} of {count}", false <= limit * count)
