"""What the columns and cells of a booking export mean."""
