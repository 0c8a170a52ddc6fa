"""The criteria for the claims of Section 3.2."""

import numpy as np
import pandas as pd

from tanteo.studies.claims import Claims
from tanteo.studies.hybrid.tables import SETTING, TABULATED, by_setting, cost, printed


def judge_table(claims: Claims, both: pd.DataFrame) -> None:
    """The hybrid's columns of Table 3.3."""
    solved, first = both[both.solved_published], both.exact & (both.splits == 1)
    cause = (
        f"{first.sum()} exact rows end after the first bisection. Later the thesis takes the boxes "
        f"in an order that we could not recover; f is the same on {both.same_f.sum()} rows."
    )
    claims.share(
        "Table 3.3: evaluations of the hybrid", solved.exact, rows="solved rows", reason=cause
    )
    same = both.solved == both.solved_published
    claims.check(
        "Table 3.3: which problems the hybrid solves",
        f"{len(solved)} of {len(both)}",
        f"{both.solved.sum()}, with the same outcome on {same.sum()}",
        "the same outcome on 9 problems in 10",
        agrees=same.mean() >= 0.9,
        exact=same.all(),
        reason="The order of the boxes decides which searches fit into the budget.",
    )


def judge_duel(claims: Claims, both: pd.DataFrame) -> None:
    """What Section 3.2.3 reads from Table 3.3. The BIRECT column is the published one."""
    birect = printed("birect").loc[both.index]
    ours, theirs = (
        int(((cost(runs) < cost(birect)) & (runs.f <= birect.f)).sum())
        for runs in (both, printed("birect_nmps").loc[both.index])
    )
    claims.close(
        "Section 3.2.3: problems on which the hybrid improves on BIRECT",
        13,
        ours,
        within=0.2,
        reason="We count the runs with fewer evaluations and no higher f. The thesis gives no "
        f"rule; by this one its own table has {theirs}.",
    )
    claims.not_checkable(
        "Section 3.2.3: seven rows, marked †, where neither method is better",
        "They weigh accuracy against evaluations by judgement, with no stated rule.",
    )
    claims.close(
        "Section 3.2.3: per cent of the problems on which BIRECT stays better",
        55,
        round(100 * ((cost(birect) < cost(both)) & ~birect.dagger & ~both.dagger).mean()),
        within=0.2,
        reason="Ours counts the rows without † on which BIRECT has fewer evaluations.",
    )
    hard = both[~birect.solved]
    claims.check(
        "Section 3.2.3: the hybrid fails wherever BIRECT does",
        "on 4 of 4",
        f"on {(~hard.solved).sum()} of {len(hard)}",
        "on all",
        agrees=not hard.solved.any(),
        reason="".join(
            f"Our order of the boxes solves {row.name} in {row.nfev} evaluations. "
            for row in hard[hard.solved].itertuples()
        ).strip(),
    )


def judge_settings(claims: Claims, compared: pd.DataFrame) -> None:
    """The conclusions on the 48 settings. A win is against the published BIRECT."""
    table = by_setting(compared)
    wins = {name: table.wins.groupby(name).mean() for name in SETTING}
    budgets, solved = wins["local_evals"], table.solved.groupby("local_evals").mean()
    claims.check(
        "Section 3.2.3: local budgets of 50 and 100 do worst",
        "so stated",
        f"mean wins {_listed(budgets)}",
        "fewer mean wins at 50 and 100 than at 250 and 500",
        agrees=budgets[budgets.index <= 100].max() < budgets[budgets.index > 100].min(),
        reason=f"By problems solved the small budgets do not lose: {_listed(solved)}.",
    )
    for name, loose in (("tol_max", 1e-4), ("local_tol", 1e-2)):
        means = wins[name]
        claims.check(
            f"Section 3.2.3: {name} of {loose:g} or more does better",
            "so stated",
            f"mean wins {_listed(means)}",
            "more wins on average than the tighter values",
            agrees=means[means.index >= loose].mean() > means[means.index < loose].mean(),
            reason="BIRECT's own tolerance stays at 1e-4." if name == "tol_max" else "",
        )
    best, chosen = table.wins.max(), table.wins[TABULATED]
    claims.check(
        "Section 3.2.3: the setting of Table 3.3 is the best",
        "1e-3, 1e-2, 500",
        f"{chosen} wins; the most is {best}, in {np.sum(table.wins == best)} settings",
        "no setting wins more",
        agrees=chosen == best,
        reason="" if chosen == best else "The leading settings are close.",
    )


def _listed(means: pd.Series) -> str:
    return ", ".join(f"{mean:.1f} at {value:g}" for value, mean in means.items())
