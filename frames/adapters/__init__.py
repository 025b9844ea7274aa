"""Crossing over to astropy's objects, and back. astropy holds the values, and converts none of them."""
