"""What booking histories and hotel instances agree on about a stay."""

MAX_STAY = 366  # nights: a whole leap year
