"""What a user does: solve, verify, simulate, export, and plan a hotel."""
