"""Linear restatements of a nonlinear model on its grid."""
