"""Speed beside the peers, in one run: `python -m tests.benchmarks [PART ...]`. No test asserts a time."""
