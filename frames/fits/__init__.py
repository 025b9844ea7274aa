"""FITS headers: reading them, and what they say of the site, the time and the weather."""
