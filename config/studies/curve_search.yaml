notebooks: [31_curve_search]
methods: [curve-search]
collections: [curve-search]

# `sizes` numbers the rows of a table, which has ten.
published:
  runs: {starts: 50, sizes: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10], split: {table: [1, 2, 3, 4, 5]}}
  readings: {starts: 50, sizes: [2, 6]}
  searches: {starts: 50, sizes: [1, 2]}

quick:
  runs: {starts: 3, sizes: [1, 2], split: {table: [1, 2, 3, 4, 5]}}
  readings: {starts: 3, sizes: [2]}
  searches: {starts: 3, sizes: [1]}
