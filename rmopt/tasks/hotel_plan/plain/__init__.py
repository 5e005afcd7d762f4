"""The plan of the hotel paper: continuous prices for every room, from past stays alone."""
