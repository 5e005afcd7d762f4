"""An airline that prices one flight over time against a competitor."""
