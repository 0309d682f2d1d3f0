"""What a scene can be made of: a folder for each family, and a file for each kind."""
