rmopt solve airline-duopoly                 # the optimal policy, beside the fixed patterns
rmopt solve airline-duopoly --solver highs  # an upper bound
rmopt simulate airline-duopoly
rmopt verify airline-duopoly
