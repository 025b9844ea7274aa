"""The sky: its systems of coordinates, and the way from them to a site's horizon."""
