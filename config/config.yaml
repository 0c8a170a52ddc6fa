# Each study runs at the sizes under `published` in its file in config/studies.
quick: false
# The folder that receives data/runs, data/results, notebooks and figures.
root: .
# The studies to run; empty means all.
studies: []
