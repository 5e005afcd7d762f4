"""The daily job: rates that can be published, for the rooms that are still unsold."""
