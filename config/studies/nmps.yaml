notebooks: [20_nmps]
methods: [compass, nmps]
collections: [hs-box]

# The notebook makes every run itself. The limits are those of the thesis's Section 2.3.3.
parameters:
  20_nmps:
    published:
      problems: all
      max_evals: 2500
      maxiter: 5000
      tol: 1.0e-6
      memory: 15
      reading: published
      seeds: 6
    quick: {problems: [1, 4, 6, 14, 24], max_evals: 100, maxiter: 50, seeds: 1}
