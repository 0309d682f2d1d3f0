"""Scene plugins: a folder for each family, and a module for each kind."""
