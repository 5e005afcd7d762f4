"""Rail fare classes priced from a choice experiment."""
