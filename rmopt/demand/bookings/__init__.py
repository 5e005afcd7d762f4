"""A hotel's booking history, and the forecast made from it."""
