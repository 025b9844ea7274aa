"""Images: their WCS, the cards that describe it, and their frames in a graph."""

from frames.images.graph import add_image, wcs_of
from frames.images.wcs import WCS

__all__ = ["WCS", "add_image", "wcs_of"]
