notebooks: [31_curve_search]
methods: [curve-search]
collections: [curve-search]

parameters:
  31_curve_search:
    published: {functions: all, rows: 2, starts: 50, seed: 0, solved_tol: 1.0e-4, stall_tol: 1.0e-6,
      stall: either, max_iterations: 2000}
    quick: {rows: 1, starts: 3}

# `sizes` numbers the rows of a table, which has ten.
published:
  runs: {starts: 50, sizes: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10], split: {table: [1, 2, 3, 4, 5]}}
  readings: {starts: 50, sizes: [2, 6], sizes_of_table_4: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]}

quick:
  runs: {starts: 3, sizes: [1, 2], split: {table: [1, 2, 3, 4, 5]}}
  readings: {starts: 3, sizes: [2], sizes_of_table_4: [2]}
