"""The report of the daily hotel job, for a revenue manager who has five minutes."""
