"""The outlook on a given day: the rooms on the books, and the bookings still to come."""
