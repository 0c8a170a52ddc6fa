"""The claims of Section 3.2 on the hybrid, and their criteria."""

import numpy as np
import pandas as pd
from scipy.stats import ks_2samp

from studies.birect.hedar import MAX_EVALS, TABULATED, printed
from studies.hybrid import tables
from studies.hybrid.tables import at, by_setting, cost
from tanteo.studies.claims import Cause, Claims, listed
from tanteo.studies.page import Page

ORDER = Cause(
    "The thesis's hybrid cuts its boxes in another order",
    "partly explained",
    "The runs that end after one cut have the published counts. Four more do if a new box "
    "sometimes keeps the value of a point that it has lost, but we fitted that rule to those four. "
    "It gives no longer run exactly, so the thesis's choice of boxes is still not known.",
)
SEARCHES = Cause(
    "On a few problems the thesis's hybrid is far cheaper than ours",
    "open",
    "These are Dixon & Price's function of 5 and of 10 variables, Power Sum and Easom. For the two "
    "shortest, no choice of boxes adds up to the published count, so the local searches or the "
    "problems themselves must differ.",
)


def judge(page: Page) -> None:
    """Record every claim of notebook 24."""
    claims, settings, others = page.claims, page.results("settings"), page.results("others")
    readings = tables.readings(settings, page.results("stale"))
    ours, compared = readings["first"], tables.against_birect(settings)
    hybrid, birect = (printed(method).loc[ours.index] for method in ("birect_nmps", "birect"))
    our_birect = at(others, method="birect", tol_max=1e-4)
    _table(claims, ours, readings["never"])
    _who_is_cheaper(claims, ours, hybrid, birect)
    _who_ends_lower(claims, (ours, our_birect), (hybrid, birect))
    theirs, gap = (_gap(*pair) for pair in ((hybrid, birect), (ours, our_birect)))
    item = "Figure 3.7: the largest gap between the two cumulative distributions, in points"
    note = "The published gap is computed from Table 3.3. The text calls the distributions alike."
    claims.close(item, theirs, gap, percent=True, cause=ORDER, note=note)
    claims.illustrated("Table 3.2", "It lists the settings, all of which we run.")
    _settings(claims, compared)
    _savings(claims, compared, tables.against_birect(hybrid.reset_index()))
    unequal, equal = (
        int((cost(hybrid) < cost(rival)).sum())
        for rival in (birect, at(others, method="birect", tol_max=1e-3))
    )
    claims.close(
        "Table 3.3, carried over to equal tolerances: problems on which the hybrid is cheaper",
        unequal,
        equal,
        kind="extension",
        reason="The table stops the hybrid at 1e-3 and BIRECT at 1e-4. We compare the published "
        "hybrid with our BIRECT at 1e-3.",
    )
    dirmin = at(others, method="dirmin", tol_max=1e-4)
    claims.not_checkable(
        "Propositions 3.1.5 and 3.1.6: DIRMIN finds a global minimiser in finitely many iterations",
        "They bound no count, and the thesis has no runs of DIRMIN.",
        ours=f"{dirmin.solved.sum()} of {len(dirmin)} solved to 1e-4 within the budget",
        kind="illustration",
    )


def _table(claims: Claims, ours: pd.DataFrame, plain: pd.DataFrame) -> None:
    solved, first = ours[ours.solved_published], ours.exact & (ours.splits == 1)
    claims.share(
        "Table 3.3: evaluations of the hybrid",
        solved.exact,
        rows="solved rows",
        cause=ORDER,
        note=f"With inferred rules; {first.sum()} of the equal rows end after one cut. Without the "
        f"stale value, {plain.exact.sum()} are equal.",
    )
    same = ours.solved == ours.solved_published
    claims.share("Table 3.3: which problems the hybrid solves", same, rows="outcomes", cause=ORDER)


def _who_is_cheaper(
    claims: Claims, ours: pd.DataFrame, hybrid: pd.DataFrame, birect: pd.DataFrame
) -> None:
    """The thesis's two counts leave out the rows that it marks with †."""
    clear = ~hybrid.dagger
    theirs, gains = (((cost(runs) < cost(birect)) & clear).sum() for runs in (hybrid, ours))
    claims.close(
        "Section 3.2.3: problems on which the hybrid improves on BIRECT",
        13,
        gains,
        cause=ORDER,
        note=f"We infer the rule: fewer evaluations, and no †. On Table 3.3 it gives {theirs}.",
    )
    theirs, losses = (((cost(birect) < cost(runs)) & clear).mean() for runs in (hybrid, ours))
    claims.close(
        "Section 3.2.3: per cent of the problems on which BIRECT stays better",
        55,
        100 * losses,
        percent=True,
        cause=ORDER,
        note=f"By the same rule, which gives {100 * theirs:.0f} on Table 3.3.",
    )


def _who_ends_lower(
    claims: Claims,
    ours: tuple[pd.DataFrame, pd.DataFrame],
    theirs: tuple[pd.DataFrame, pd.DataFrame],
) -> None:
    """Each pair is the hybrid and BIRECT."""
    marked, hard = theirs[0].dagger, ~theirs[1].solved
    stated = theirs[0].name.isin(["Michalewics 10", "Zakharov 10"])  # the hybrid ends lower
    tests = {
        "in the rows marked †, the cheaper method is the less accurate": (
            "the method with fewer evaluations has the higher f",
            lambda a, b: ((cost(a) < cost(b)) == (a.f > b.f))[marked],
        ),
        "the hybrid fails wherever BIRECT does": (
            "it fails, on each of BIRECT's failures",
            lambda a, _: ~a.solved[hard],
        ),
        "of BIRECT's failures, the hybrid ends lower on Michalewics 10 and Zakharov 10 only": (
            "the stated method ends lower, on each",
            lambda a, b: ((a.f < b.f) == stated)[hard],
        ),
    }
    for (statement, (criterion, test)), cause in zip(tests.items(), (SEARCHES, ORDER, ORDER)):
        supported, agrees = test(*theirs), test(*ours)
        claims.check(
            f"Section 3.2.3: {statement}",
            f"on {supported.sum()} of {supported.size}",
            f"on {agrees.sum()} of {agrees.size}",
            criterion,
            agrees=agrees,
            supported=supported,
            reason=f"Not on {listed(theirs[0].name[agrees.index[~agrees]])}.",
            cause=cause,
        )


def _gap(hybrid: pd.DataFrame, birect: pd.DataFrame) -> float:
    counts = (runs.nfev.clip(upper=MAX_EVALS) for runs in (hybrid, birect))
    return 100 * float(ks_2samp(*counts, method="asymp").statistic)


def _settings(claims: Claims, compared: pd.DataFrame) -> None:
    """The conclusions on the 48 settings. A win is against the published BIRECT."""
    table = by_setting(compared)
    solved = table.solved.groupby("local_evals").mean()
    for name, least, statement, note in [
        ("local_evals", 250, "local budgets of 250 and 500", f"Problems solved: {_at(solved)}."),
        ("tol_max", 1e-4, "tolerances of 1e-3 and 1e-4", "BIRECT's own tolerance stays at 1e-4."),
        ("local_tol", 1e-2, "local tolerances of 0.1 and 0.01", ""),
    ]:
        means = table.wins.groupby(name).mean()
        favoured = means.index >= least
        claims.check(
            f"Section 3.2.3: {statement} do best",
            "so stated",
            f"mean wins {_at(means)}",
            "each has more wins on average than each other value",
            agrees=np.greater.outer(
                means[favoured].to_numpy(), means[~favoured].to_numpy()
            ).ravel(),
            reason="The means are close.",
            note=note,
        )
    best, chosen = table.wins.max(), table.wins[TABULATED]
    claims.check(
        "Section 3.2.3: the setting of Table 3.3 is the best",
        listed(TABULATED),
        f"{chosen} wins; the most is {best}, in {np.sum(table.wins == best)} settings",
        "no setting wins more",
        agrees=chosen == best,
        reason="The leading settings are close.",
    )
    problems = compared.problem.nunique()
    claims.check(
        "Section 3.2.4: no setting improves on BIRECT in general",
        "so stated",
        f"at most {best} wins in {problems}",
        "no setting wins on half of the problems",
        agrees=best < problems / 2,
    )


def _savings(claims: Claims, compared: pd.DataFrame, tabulated: pd.DataFrame) -> None:
    """Table 3.3 is one of the settings, so its savings are lower bounds for Figure 3.8."""
    known = tabulated[tabulated.wins].set_index("problem")
    largest = compared[compared.wins].groupby("problem").saving.max()
    reached = largest.reindex(known.index) >= known.saving - 1e-9
    claims.share(
        "Figures 3.8 and 3.9: the savings",
        reached,
        "our largest saving is at least that in Table 3.3",
        rows="lower bounds",
        cause=SEARCHES,
        reason=f"Not on {listed(known.name[~reached])}.",
    )
    item = "Section 3.2.4: problems on which some setting saves evaluations"
    claims.close(item, 19, largest.size, cause=ORDER, note="They are not all the same problems.")


def _at(means: pd.Series) -> str:
    return ", ".join(f"{mean:.1f} at {value:g}" for value, mean in means.items())
