notebooks: [30_adaptive_trust_region]
methods: [trust-region, trust-region-expand, trust-region-forward]
collections: [cutest]
resources: {mem_mb: 2000, runtime: 60}

parameters:
  30_adaptive_trust_region:
    published: {problems: stable, reading: published, tol: 1.0e-5, max_iterations: 10000}
    quick: {problems: BARD BEALE S308 ENGVAL1, max_iterations: 60}

# Each table is a function in notebooks/studies/adaptive_trust_region/runs.py. The paper's runs
# end at 10,000 iterations; the experiments on the reading stop sooner.
published:
  tables:
    max_iterations: 10000
    split: {part: [SPARSINE, MANCINO MSQRTALS, small large], reading: [published, printed]}
  departures: {part: small, max_iterations: 2000}
  rounding: {part: small large, max_iterations: 500, seeds: 3}
  against_scipy: {part: small, max_iterations: 10000}

quick:
  tables:
    max_iterations: 60
    split: {part: [small EG2 ENGVAL1 LIARWHD NONDQUAR POWELLSG], reading: [published, printed]}
  departures: {part: BARD BEALE ROSENBR, max_iterations: 60}
  rounding: {part: BARD BEALE ROSENBR, max_iterations: 60, seeds: 1}
  against_scipy: {part: BARD BEALE ROSENBR, max_iterations: 60}
