"""One resource under uncertain demand: protection levels, overbooking and dynamic prices."""
