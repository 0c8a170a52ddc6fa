notebooks: [10_trb_powell, 11_trb_powell_checks]
methods: [newuoa, bobyqa, trb-powell]
collections: [more-wild, trb-powell-1, trb-powell-2, trb-powell-3, trb-powell-4, trb-powell-5]
tables_with_peers: [nlopt]

# Each table is a function in notebooks/studies/trb_powell/runs.py, given here its arguments.
# `split` makes a shard of each combination. The budgets are those of the paper's Section 5.2.
published:
  table_2: {max_evals: 9000}
  table_3: {max_evals: 80000, split: {n: [20, 40, 80, 100], method: [newuoa, trb-powell]}}
  table_4: {max_evals: 9000}
  table_5: {max_evals: 20000, split: {n: [20, 40, 60, 80, 100]}}
  table_6: {max_evals: 9000}
  readings: {max_evals: 80000, split: {jitter: [0, 2]}}
  rounding: {max_evals: 9000, split: {jitter: [1, 2, 3, 4, 5]}}
  rounding_with_bounds: {max_evals: 9000, split: {jitter: [1, 2, 3, 4, 5]}}
  etas: {max_evals: 80000, split: {jitter: [0]}}
  outer_loops:  # above n = 20, the four problems whose published runs stay shortest
    max_evals: 80000
    larger: [Arwhead, Penalty 1, Penalty 2, Chrosen]
    split: {n: [20, 40]}
  other_starts: {max_evals: 1000, draws: 60}
  nlopt: {max_evals: 9000, split: {jitter: [0, 1, 2]}}

quick:
  table_2: {max_evals: 200}
  table_3: {max_evals: 400, split: {n: [20], method: [newuoa, trb-powell]}}
  table_4: {max_evals: 200}
  table_5: {max_evals: 400, split: {n: [20]}}
  table_6: {max_evals: 200}
  readings: {max_evals: 150, split: {jitter: [0]}}
  rounding: {max_evals: 100, split: {jitter: [1]}}
  rounding_with_bounds: {max_evals: 60, split: {jitter: [1]}}
  etas: {max_evals: 60, split: {jitter: [0]}}
  outer_loops: {max_evals: 60, split: {n: [20]}}
  other_starts: {max_evals: 60, draws: 1}
  nlopt: {max_evals: 100, split: {jitter: [0]}}
