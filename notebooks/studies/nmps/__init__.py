"""Chapters 1 and 2 of Frau's thesis: the nonmonotone pattern search."""
