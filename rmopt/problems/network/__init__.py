"""Resources that products share, sold to requests that arrive at random."""
