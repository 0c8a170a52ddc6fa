notebooks: [24_birect_nmps]
methods: [birect-nmps, dirmin, birect, direct]
collections: [hedar]

parameters:
  24_birect_nmps:
    published:
      problems: short
      max_evals: 12000
      tolerance: 1.0e-3
      local_tol: 0.01
      local_evals: 500
      stale_value: first
    quick: {problems: [4, 24], max_evals: 400}

# Table 3.2's settings of the local search; each run serves the three tolerances of test (3.21).
# `every` takes each so-many-th problem. `cuts` has the rows of under 3000 evaluations that differ
# without a stale value.
published:
  settings:
    max_evals: 500000
    split: {local_tol: [0.1, 0.01, 0.001, 0.0001], local_evals: [50, 100, 250, 500]}
  stale: {max_evals: 500000, split: {stale_value: [first, second, both]}}
  others: {max_evals: 500000, split: {method: [birect, direct, dirmin]}}
  cuts: {problems: [12, 15, 19, 20, 24, 30, 37], most: 9}

quick:
  settings: {max_evals: 300, every: 9, split: {local_tol: [0.1, 0.01], local_evals: [50, 500]}}
  stale: {max_evals: 300, every: 9, split: {stale_value: [first, second, both]}}
  others: {max_evals: 300, every: 9, split: {method: [birect, direct, dirmin]}}
  cuts: {problems: [19, 24], most: 3}
