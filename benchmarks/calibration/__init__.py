"""Whether the intervals hold what they claim."""
