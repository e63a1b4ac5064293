"""Each module is one command, such as `python -m benchmarks.schemes`. See docs/performance.md."""
