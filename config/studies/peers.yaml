notebooks: [50_against_the_peers]
former_name: own
methods: [auto, global]
collections: [more-wild, cutest, hs-box, trb-powell-1, hs-constrained, bbob, hedar-shifted]
tables_of_peers: [peers]

# The tables are functions in lib/tanteo/studies/peers/runs.py, and the classes are in classes.py.
published:
  peers:
    split: &classes {kind: [global, smooth, bounded, noisy, noisy bounded, constrained]}
  ours: {split: *classes}
  ablation:
    split: &varied {kind: [global, smooth, noisy, noisy bounded, constrained]}

# Every 99th problem is the first of each collection.
quick:
  peers: {largest: 3, every: 99, split: *classes}
  ours: {largest: 3, every: 99, split: *classes}
  ablation: {largest: 3, every: 99, split: *varied}
