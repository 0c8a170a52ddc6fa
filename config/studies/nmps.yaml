notebooks: [20_nmps]
methods: [compass, nmps]
collections: [hs-box]

# The limits are those of the thesis's Section 2.3.3.
published:
  table_2_2: {max_evals: 2500, maxiter: 5000}
  random_directions: {max_evals: 2500, maxiter: 5000, seeds: 6}

quick:
  table_2_2: {max_evals: 20, maxiter: 10}
  random_directions: {max_evals: 20, maxiter: 10, seeds: 1}
