"""Pictures on matplotlib axes. matplotlib is loaded when the first one is drawn."""
