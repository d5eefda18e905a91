"""A module for each paper, named after its first author. It offers it as PAPER."""
