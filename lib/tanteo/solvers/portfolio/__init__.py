"""The method `global`: a portfolio of search strategies. docs/global.md describes it."""
