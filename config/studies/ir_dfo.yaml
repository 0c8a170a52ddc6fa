notebooks: [40_models_and_wedge, 41_ir_dfo]
methods: [ir-dfo, wedge, newuoa]
collections: [hs-constrained, more-wild]
tables_with_peers: [to_target]

# A budget is per_variable (n + 1). Instance 0 has the given starts, and the others perturbed ones.
published:
  variants: {per_variable: 300}
  to_target:
    per_variable: 100
    split: {method: [ir-dfo, scipy-cobyla, scipy-cobyqa, scipy-slsqp], instance: [0, 1]}
  more_starts: {per_variable: 100, split: {instance: [2, 3]}}
  wedge: {per_variable: 100}

quick:
  variants: {per_variable: 30, every: 15}
  to_target:
    per_variable: 15
    every: 15
    split: {method: [ir-dfo, scipy-cobyla, scipy-cobyqa, scipy-slsqp], instance: [0, 1]}
  more_starts: {per_variable: 15, every: 15, split: {instance: [2, 3]}}
  wedge: {per_variable: 15, every: 12}
