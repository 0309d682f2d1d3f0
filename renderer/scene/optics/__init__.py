"""Camera lenses: their prescriptions, their files, and their geometrical optics in float64."""
