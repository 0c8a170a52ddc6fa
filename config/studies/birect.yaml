notebooks: [22_partitions, 23_birect_constrained]
methods: [shubert, direct, birect]
collections: [hedar, constrained-global]

parameters:
  22_partitions:
    published:
      problems: all
      max_evals: 500000
      tolerance: 1.0e-4
      locally_biased: false
      short: 1000
      family_evals: 10000
    quick: {max_evals: 500, short: 150, family_evals: 200}
  23_birect_constrained:
    published: {problems: [5, 8, 9, 11, 14], budget_share: 1.0, reading: published}
    quick: {budget_share: 0.005}

# Each table is a function in notebooks/studies/birect/runs.py. `share` is of the thesis's budget.
# `table_3_5` has the problems that its notebook does not solve. The rounding tables repeat the rows
# whose counts are not the published ones.
published:
  table_3_3_rounding: {max_evals: 500000, problems: [13, 19, 26, 28, 29, 30, 53], seeds: 10}
  table_3_5: {share: 1, split: {problems: [[1, 2, 3, 4], [6, 7, 10, 12, 13]]}}
  jones: {share: 0.2}
  table_3_5_rounding: {share: 1, seeds: 3, split: {problems: [[1, 2, 3, 7, 12], [6], [10]]}}
  figure_3_13: {max_evals: 40000}

quick:
  table_3_3_rounding: {max_evals: 500, problems: [19, 28], seeds: 2}
  table_3_5: {share: 0.005, problems: [1, 2, 3, 4, 6, 7, 10, 12, 13]}
  jones: {share: 0.002}
  table_3_5_rounding: {share: 0.005, problems: [3, 7], seeds: 2}
  figure_3_13: {max_evals: 600}
