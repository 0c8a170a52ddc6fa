# Snakemake reads this by itself. A job that was killed left part of its output, so do it again.
rerun-incomplete: true
