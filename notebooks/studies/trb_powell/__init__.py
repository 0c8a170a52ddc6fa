"""Arouxét, Echebest and Pilotta (2011), and chapter 3 of Arouxét's thesis: TRB-Powell."""
