"""What telescopes follow: stars that move, and the bodies of the solar system."""
