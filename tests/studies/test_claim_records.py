import numpy as np
import pandas as pd
import pytest

from tanteo.studies.claims import Cause, Claims, near, read_claims


@pytest.fixture
def claims():
    return Claims("A paper")


def test_a_number_is_judged_by_its_gap(claims):
    for ours in (-100, -110, -111, -75, -126, float("nan")):
        claims.close(f"ours is {ours}", -100, ours)
    expected = ["exact", "agrees", "partly", "partly", "differs", "differs"]
    assert claims.table().verdict.tolist() == expected
    assert near([1, 1, 0], [1.1, 1.11, 0]).tolist() == [True, False, True]


def test_the_gap_of_a_percentage_is_in_points(claims):
    claims.close("Figure 1", 12, 21, percent=True)
    assert claims.rows[0].verdict == "agrees"


@pytest.mark.parametrize(
    ("equal", "verdict"),
    [(10, "exact"), (9, "agrees"), (8, "partly"), (5, "partly"), (4, "differs")],
)
def test_a_table_is_judged_by_its_share_of_equal_rows(claims, equal, verdict):
    claims.share("Table 1", pd.Series(range(10)) < equal)
    (row,) = claims.rows
    assert (row.published, row.ours, row.verdict) == ("10 rows", f"{equal} equal", verdict)


def test_rows_that_only_meet_a_criterion_are_not_exact(claims):
    claims.share("Table 1", [True, True], "within 10%")
    assert claims.rows[0].verdict == "agrees"


def test_the_mean_of_repeats_is_judged_and_their_range_shown(claims):
    claims.close("ratio", 0.99, [1.08, 1.12, 1.16])
    claims.share("rows", np.arange(10) < np.array([[10], [8]]))
    assert [(row.ours, row.verdict) for row in claims.rows] == [
        ("1.12 (mean of 3: 1.08 to 1.16)", "partly"),
        ("9 (mean of 2: 8 to 10) equal", "agrees"),
    ]


@pytest.mark.parametrize(
    ("theirs", "ours", "expected"),
    [
        (5, 5, ("yes", "yes", "agrees")),
        (4, 4, ("partly", "partly", "agrees")),
        (0, 0, ("no", "no", "agrees")),
        (5, 3, ("yes", "partly", "partly")),
        (1, 5, ("no", "yes", "differs")),
    ],
)
def test_a_verdict_says_whether_we_reproduce_and_not_what_is_true(claims, theirs, ours, expected):
    cases = np.arange(5)
    claims.check("It wins", "", "", "fewer", agrees=cases < ours, supported=cases < theirs)
    (row,) = claims.rows
    assert (row.supported, row.holds, row.verdict) == expected


def test_noise_is_neither_a_failure_nor_a_success(claims):
    claims.close("on both sides", 10, [9, 30])
    claims.close("on one side", 10, [11, 30])
    claims.check("a lucky run", "", "", "wins", agrees=True, noise=True)
    assert claims.table().verdict.tolist() == ["within noise", "differs", "within noise"]


def test_a_cause_groups_the_claims_that_fall_short(claims):
    cause = Cause("Another start", "open", "We tried three.")
    for k, ours in enumerate([1, 2, 3]):
        claims.close(f"Table {k}", 1, ours, cause=cause)
    assert claims.table().cause.tolist() == ["", "Another start", "Another start"]
    assert claims.causes().to_numpy().tolist() == [
        ["A paper", "Another start", "open", "We tried three."]
    ]
    with pytest.raises(ValueError, match="status"):
        Cause("Another start", "solved", "")


def test_an_example_can_refute_a_theorem_but_not_confirm_it(claims):
    for holds in (True, False):
        claims.check(f"{holds}", "", "", "a bound", agrees=holds, kind="illustration")
    assert claims.table().verdict.tolist() == ["illustrated", "differs"]


def test_a_reason_is_kept_only_for_a_claim_that_falls_short(claims):
    for holds in (True, False):
        claims.check(f"{holds}", "", "", "", agrees=holds, reason="Why.", note="Always.")
    assert claims.table().reason.tolist() == ["Always.", "Why. Always."]


def test_an_outcome_must_be_a_boolean_and_a_kind_known(claims):
    with pytest.raises(TypeError, match="True or False"):
        claims.check("Table 1", 1, 2, "equal", agrees="no")
    with pytest.raises(ValueError, match="kind"):
        claims.check("Table 1", 1, 2, "equal", agrees=True, kind="sketch")


def test_claims_files_are_gathered_as_written(tmp_path):
    for name in ("20_b", "10_a"):
        claims = Claims(name)
        claims.check("Table 1", "1.0", "", "equal", agrees=True)
        claims.check("Table 1", "1.0", "NA", "equal", agrees=False)
        claims.table().to_csv(tmp_path / f"{name}.csv", index=False)
    (tmp_path / "00_without_claims.csv").touch()
    gathered = read_claims(tmp_path)[["document", "published", "ours"]]
    assert gathered.to_numpy().tolist() == [["10_a", "1.0", "NA"], ["20_b", "1.0", "NA"]]
