"""Container shipping: one price a week for the slots of one sailing."""
