"""What bends an image away from its matrix and its projection: one convention a file."""
