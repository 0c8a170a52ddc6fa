"""The method `global`. docs/global.md describes it."""
