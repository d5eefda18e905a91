"""The analysis file and the commands."""
