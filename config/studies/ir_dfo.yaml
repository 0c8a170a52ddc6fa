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

# The runs of SciPy's solvers are stored; the notebooks make ours.
published:
  to_target: {per_variable: 100, methods: [scipy-cobyla, scipy-slsqp]}

quick:
  to_target: {per_variable: 15, methods: [scipy-cobyla, scipy-slsqp], every: 15}
