"""The observatory file: a graph's site, weather, mount, camera and fixed frames, as TOML."""
