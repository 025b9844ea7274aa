"""A telescope as frames: its mount, and a camera behind a rotator."""
