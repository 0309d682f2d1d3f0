"""The built scene as plain data (`world`), and the geometry and keys that plugins share to build it."""
