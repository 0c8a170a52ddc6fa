notebooks: [22_partitions, 23_birect_constrained]
methods: [shubert, direct, birect]
collections: [hedar, constrained-global]

# Each table is a function in notebooks/studies/birect/runs.py. `share` is of the thesis's budget.
# The rounding tables repeat the rows whose counts are not the published ones.
published:
  table_3_3: {max_evals: 500000}
  family:
    max_evals: 100000
    solvers: &family [birect (locally biased), direct, direct (locally biased)]
  table_3_3_rounding: {max_evals: 500000, problems: [13, 19, 26, 28, 29, 30, 53], seeds: 10}
  table_3_5:
    share: 1
    split:
      solver: &readings [birect (published reading), birect]
      problems: [[1, 2, 3, 4, 5], [6, 7, 8, 9, 10, 11, 12, 13, 14]]
  jones: {share: 0.2}
  table_3_5_rounding: {share: 1, seeds: 3, split: {problems: [[1, 2, 3, 7, 12], [6], [10]]}}
  variants: {max_evals: 13000, problems: [3, 5, 7, 8, 9, 11, 12, 14]}
  figure_3_13: {max_evals: 40000}

quick:
  table_3_3: {max_evals: 500}
  family: {max_evals: 200, solvers: *family}
  table_3_3_rounding: {max_evals: 500, problems: [19, 28], seeds: 2}
  table_3_5:
    share: 0.005
    problems: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14]
    split: {solver: *readings}
  jones: {share: 0.002}
  table_3_5_rounding: {share: 0.005, problems: [3, 7], seeds: 2}
  variants: {max_evals: 300, problems: [9]}
  figure_3_13: {max_evals: 600}
