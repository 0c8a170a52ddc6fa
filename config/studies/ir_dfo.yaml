notebooks: [40_models_and_wedge, 41_ir_dfo]
methods: [ir-dfo, wedge, newuoa]
collections: [hs-constrained, more-wild]
tables_of_peers: [to_target]

# A budget is per_variable (n + 1) evaluations, and `every` takes every so-manyth problem.
parameters:
  40_models_and_wedge:
    published: {every: 1, per_variable: 100, gamma: 0.4, rhoend: 1.0e-6}
    quick: {every: 12, per_variable: 30}
  41_ir_dfo:
    published: {every: 1, per_variable: 300, rhoend: 1.0e-6, restoration: models}
    quick: {every: 15, per_variable: 30}

# Only SciPy's runs are long enough to store. Instance 0 has the given starts, and 1 moved ones.
published:
  to_target:
    per_variable: 100
    instances: [0, 1]
    split: {method: [scipy-cobyla, scipy-cobyqa, scipy-slsqp]}

quick:
  to_target:
    per_variable: 15
    every: 15
    instances: [0, 1]
    split: {method: [scipy-cobyla, scipy-cobyqa, scipy-slsqp]}
