"""The Earth: time, its orientation, a site on it, and the air above."""
