"""Compare a run's ledger with the committed one: `python -m tanteo.studies.ledger ROOT`.

It fails if a claim is new or gone, or if its verdict or its cause has changed. Numbers that moved
without changing a verdict are only listed, since another processor rounds long runs differently.
"""

import argparse
import sys
from pathlib import Path

import pandas as pd

from tanteo.studies.files import REPOSITORY

LEDGER = Path("data", "results", "claims.csv")


def differences(committed: pd.DataFrame, fresh: pd.DataFrame) -> tuple[list[str], list[str]]:
    """A line for each claim whose finding changed, and one for each that only moved."""
    old, new = (t.set_index(["document", "item"]).to_dict("index") for t in (committed, fresh))
    changed = [f"gone: {': '.join(key)}" for key in old if key not in new]
    changed += [f"new: {': '.join(key)}" for key in new if key not in old]
    moved: list[str] = []
    for key in filter(new.__contains__, old):
        before, after = old[key], new[key]
        if columns := [name for name in before if before[name] != after.get(name)]:
            shifts = "; ".join(f"{c} was {before[c]!r}, is {after.get(c)!r}" for c in columns)
            is_noise = "within noise" in (before["verdict"], after["verdict"])
            matters = not is_noise and ("verdict" in columns or "cause" in columns)
            (changed if matters else moved).append(f"{': '.join(key)}: {shifts}")
    return changed, moved


def main(root: Path) -> int:
    """Print the differences, and return the exit status."""
    if root.resolve() == REPOSITORY:
        sys.exit("That is the committed ledger itself. `git diff` shows what a run changed in it.")
    if not (root / LEDGER).is_file():
        sys.exit(f"{root / LEDGER} is missing. Run the workflow with `--config root={root}` first.")
    committed, fresh = (
        pd.read_csv(folder / LEDGER, dtype=str, keep_default_na=False)
        for folder in (REPOSITORY, root)
    )
    changed, moved = differences(committed, fresh)
    for heading, lines in (("Moved, with the same finding", moved), ("Changed", changed)):
        if lines:
            print(f"{heading}:", *lines, sep="\n- ")
    print(f"Of {len(committed)} claims, {len(changed)} changed and {len(moved)} only moved.")
    return 1 if changed else 0


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("root", type=Path, help="the folder that the workflow wrote to")
    sys.exit(main(parser.parse_args().root))
