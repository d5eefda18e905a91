"""The time that `hearthfit replicate` takes for all the papers. It stops if a figure differs without a reason."""

from benchmarks.measure import Figure, usage


def figures():
    used = usage("-m", "hearthfit", "replicate")
    yield Figure("Replicating the five papers", used.cpu_seconds, "CPU s", at_most=180)
    yield Figure("Replicating the five papers: memory", used.megabytes, "MB")
