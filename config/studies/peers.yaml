notebooks: [50_against_the_peers]
former_name: own
methods: [auto, global]
collections:
  [more-wild, cutest, hs-box, trb-powell-1, hs-constrained, hedar-shifted, constrained-global,
   trb-powell-3, curve-search]
tables_of_peers: [peers]

# The tables are functions in notebooks/studies/peers/runs.py, and the classes are in classes.py.
published:
  peers:
    seeds: 3
    split: &classes
      kind:
        [smooth, bounded, noisy, noisy bounded, constrained, kinks, many variables, least squares,
         noisy least squares, minimax and L1, global, tiny budget, integers, designs, disguised,
         disguised constrained]
  ours: {seeds: 3, split: *classes}
  ablation:
    seeds: 1
    split: &varied
      kind: [smooth, noisy, noisy bounded, constrained, global, tiny budget, integers]

quick:
  peers: &small {seeds: 1, first: 1, max_evals: 60, split: *classes}
  ours: *small
  ablation: {<<: *small, split: *varied}
