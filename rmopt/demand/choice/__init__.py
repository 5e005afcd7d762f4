"""Choice experiments: survey design, estimation, utilities and market simulation."""
