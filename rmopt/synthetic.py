"""Seeded synthetic data, for trying things out. None of it describes a real business.

`hotel` and `exponential` make instances of any size, `bookings` makes a hotel's booking export,
and `travellers` makes the utilities of a rail survey's respondents.
"""

from rmopt.demand.bookings.synthetic import synthetic_bookings as bookings
from rmopt.problems.exponential.generate import synthetic_exponential as exponential
from rmopt.problems.hotel.generate import synthetic_hotel as hotel
from rmopt.problems.rail.population import synthetic_population as travellers

__all__ = ["bookings", "exponential", "hotel", "travellers"]
