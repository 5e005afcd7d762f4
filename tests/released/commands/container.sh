rmopt solve container-peak       # the optimal policy, and each rule as a share of it
rmopt simulate container-route   # the same policies on random customers; see simulation.md
