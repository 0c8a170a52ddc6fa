"""The problems of Arouxét, Echebest and Pilotta (2011), one module per table.

The paper gives names and sizes, and bounds for Table 5. Starts and radii come from each problem's
own source or are inferred from the published results; `stand_in` marks the other rows.
"""
