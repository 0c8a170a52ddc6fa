notebooks: [60_bring_your_own_solver]
former_name: own_solver
methods: [auto, newuoa, trb-powell, nmps]
collections: [more-wild]
published:
  more_wild: {largest_n: 12}
quick:
  more_wild: {largest_n: 3}
