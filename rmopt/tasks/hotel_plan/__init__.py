"""From a booking export to nightly prices."""
