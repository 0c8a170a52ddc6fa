"""Chapters 2 and 4 of Arouxét's thesis: interpolation models, the wedge method and IR-DFO."""
