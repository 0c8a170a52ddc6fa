notebooks: [10_trb_powell]
methods: [newuoa, bobyqa, trb-powell]
collections: [more-wild, trb-powell-1, trb-powell-2, trb-powell-3, trb-powell-4, trb-powell-5]
tables_with_peers: []

# Each table is a function in lib/tanteo/studies/trb_powell/runs.py, given here its arguments.
# `split` makes a shard of each combination. The budgets are those of the paper's Section 5.2.
published:
  table_2: {max_evals: 9000}
  table_3: {max_evals: 80000, split: {n: [20], method: [newuoa, trb-powell]}}
  table_4: {max_evals: 9000}
  table_5: {max_evals: 20000, split: {n: [20]}}
  table_6: {max_evals: 9000}

quick:
  table_2: {max_evals: 200}
  table_3: {max_evals: 400, split: {n: [20], method: [newuoa, trb-powell]}}
  table_4: {max_evals: 200}
  table_5: {max_evals: 400, split: {n: [20]}}
  table_6: {max_evals: 200}
