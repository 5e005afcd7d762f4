"""Ways to restate a Program, each with a way back."""
