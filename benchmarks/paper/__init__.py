"""The experiments of Osa (2022), run on this package: `python -m benchmarks.paper --help`."""
