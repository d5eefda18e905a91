"""Every speed and memory figure that the project states. Run `python -m benchmarks [NAME ...]`."""
