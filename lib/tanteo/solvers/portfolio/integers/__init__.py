"""The search over integer variables. docs/integers.md describes it."""
