"""A hotel whose guests come one by one and at random: its policies, its bound, and a simulator."""
