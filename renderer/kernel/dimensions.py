"""What each of a draw's eight random numbers is for.

The sampler gives eight numbers at each step of a subpath. Numbers 0 and 1 are a stratified pair, as are 2 and 3,
and so on; the first pair is the most even, so it goes to the choice that matters most.
"""

# Step 0 of a camera subpath.
FILM_X, FILM_Y = 0, 1
LENS_U, LENS_V = 2, 3
WAVELENGTHS, HERO = 4, 5  # also of a light subpath
FILTER_U, FILTER_V = 6, 7

# Step 0 of a light subpath. A lamp takes its direction from the major pair and its point from the minor.
# Parallel light, whose point matters more, takes them the other way round.
MAJOR_U, MAJOR_V = 0, 1
MINOR_U, MINOR_V = 2, 3
EMITTER = 6  # which light, and which target it is aimed at
EMITTER_PIECE = 7  # which of its triangles

# Each segment takes two steps. The first is for the vertex at its end.
BSDF_U, BSDF_V = 0, 1
LIGHT_U, LIGHT_V = 2, 3  # a point on the light; for a light subpath, on the lens
LOBE = 4
LIGHT_CHOICE = 5
ROULETTE = 6
LIGHT_PIECE = 7
# These share numbers with the above. Each is for a term of its own, so that adds no bias.
CONNECTION = ROULETTE  # which light vertex to connect to, and whether a faint connection is traced
SPLAT_FILTER_U, SPLAT_FILTER_V = LIGHT_CHOICE, LIGHT_PIECE
FLUORESCENCE = LOBE

# The second is for the medium on the way. Its connection vertex samples a light with the names above.
CONNECTION_DISTANCE = 0
FREE_FLIGHT = 1
EXCITING_WAVELENGTHS = 6
