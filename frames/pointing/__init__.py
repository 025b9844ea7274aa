"""Pointing models: their terms, their files, and fitting them to a run of stars."""
