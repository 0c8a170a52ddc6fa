notebooks: [10_trb_powell, 11_trb_powell_checks]
methods: [newuoa, bobyqa, trb-powell]
collections: [more-wild, trb-powell-1, trb-powell-2, trb-powell-3, trb-powell-4, trb-powell-5]
tables_with_peers: [nlopt]

parameters:
  10_trb_powell:
    published: {problems: all, max_evals: 9000, rhoend: 1.0e-6, reading: published}
    quick: {max_evals: 100}
  11_trb_powell_checks:
    published:
      problems: Arwhead, Penalty 1, Chrosen, Vardim, Rosenbrock Ext., Chebyqad
      n: 20
      max_evals: 80000
      rhoend: 1.0e-6
    quick: {max_evals: 200}

# Each table is a function in notebooks/studies/trb_powell/runs.py, given here its arguments.
# `split` makes a shard of each combination. The budgets are those of the paper's Section 5.2.
published:
  table_2: {max_evals: 9000, repeats: 6}
  table_3:
    max_evals: 80000
    split: {method: [newuoa, trb-powell, trb-powell (one cycle)], sizes: [[20, 40, 80], [100]]}
  table_4: {max_evals: 9000, repeats: 6}
  table_5:
    max_evals: 20000
    sizes: [20, 40, 60, 80, 100]
    split: {method: [bobyqa, trb-powell, trb-powell (one cycle)]}
  table_6: {max_evals: 9000, repeats: 6}
  nlopt: {max_evals: 9000}

quick:
  table_2: {max_evals: 200, repeats: 2}
  table_3: {max_evals: 400, sizes: [20], split: {method: [newuoa, trb-powell, trb-powell (one cycle)]}}
  table_4: {max_evals: 200, repeats: 2}
  table_5: {max_evals: 400, sizes: [20], split: {method: [bobyqa, trb-powell, trb-powell (one cycle)]}}
  table_6: {max_evals: 200, repeats: 2}
  nlopt: {max_evals: 100}
