"""What an edge can hold."""
