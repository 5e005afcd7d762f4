"""Hotel pricing by stay and night."""
