notebooks: [24_birect_nmps]
methods: [birect-nmps, dirmin, birect, direct]
collections: [hedar]

# Table 3.2's settings of the local search; each run serves the three tolerances of test (3.21).
# `every` takes each so-many-th problem.
published:
  settings:
    max_evals: 500000
    split: {local_tol: [0.1, 0.01, 0.001, 0.0001], local_evals: [50, 100, 250, 500]}
  others: {max_evals: 500000, split: {method: [birect, direct, dirmin]}}

quick:
  settings: {max_evals: 300, every: 9, split: {local_tol: [0.1, 0.01], local_evals: [50, 500]}}
  others: {max_evals: 300, every: 9, split: {method: [birect, direct, dirmin]}}
