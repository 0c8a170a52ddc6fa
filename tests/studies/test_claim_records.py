import pandas as pd
import pytest

from tanteo.studies.claims import Claims, read_claims


def test_verdicts_follow_from_the_numbers():
    claims = Claims("A paper")
    for ours in (-100, -109, -111, float("nan")):
        claims.close(f"ours is {ours}", -100, ours, within=0.1)
    claims.not_checkable("Chapter 4", "It is missing.")
    expected = ["exact", "agrees", "differs", "differs", "not checkable"]
    assert claims.table().verdict.tolist() == expected


def test_an_outcome_must_be_a_boolean():
    with pytest.raises(TypeError, match="True or False"):
        Claims("A paper").check("Table 1", 1, 2, "equal", agrees="no")


def test_claims_files_are_gathered_as_written(tmp_path):
    for name in ("20_b", "10_a"):
        claims = Claims(name)
        claims.check("Table 1", "1.0", "", "equal", agrees=True)
        claims.check("Table 1", "1.0", "NA", "equal", agrees=False)
        claims.table().to_csv(tmp_path / f"{name}.csv", index=False)
    (tmp_path / "00_without_claims.csv").touch()
    gathered = read_claims(tmp_path)[["document", "published", "ours"]]
    assert gathered.to_numpy().tolist() == [["10_a", "1.0", "NA"], ["20_b", "1.0", "NA"]]


@pytest.mark.parametrize(("exact", "verdict"), [(10, "exact"), (9, "agrees"), (8, "differs")])
def test_a_table_agrees_if_nine_rows_in_ten_are_exact(exact, verdict):
    claims = Claims("A paper")
    claims.share("Table 1", pd.Series(range(10)) < exact)
    (row,) = claims.rows
    assert (row.published, row.ours, row.verdict) == ("10 rows", f"{exact} exact", verdict)
