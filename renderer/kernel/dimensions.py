"""The names of the sample dimensions.

Each step of a subpath draws eight dimensions. Dimensions 0 and 1 are a stratified pair, as are 2 and 3, and
so on. The first pair is the best stratified, so it goes to the most important decision.
"""

# Step 0 of a camera subpath.
FILM_X, FILM_Y = 0, 1
LENS_U, LENS_V = 2, 3
WAVELENGTHS, HERO = 4, 5  # also of a light subpath
FILTER_U, FILTER_V = 6, 7

# Step 0 of a light subpath. Most lights sample their direction with the major pair and their position with
# the minor pair. Beams and infinite lights, whose position matters more, do the opposite.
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
# These reuse the dimensions above. Each serves a separate term of the estimate, so there is no bias.
CONNECTION = ROULETTE  # which light vertex to connect to, and roulette on weak connections
SPLAT_FILTER_U, SPLAT_FILTER_V = LIGHT_CHOICE, LIGHT_PIECE
FLUORESCENCE = LOBE

# The second step is for the medium along the segment. Its connection vertex also uses the light and
# connection dimensions above.
CONNECTION_DISTANCE = 0
FREE_FLIGHT = 1
EXCITING_WAVELENGTHS = 6
