"""Compile-time switches of the kernel."""

from renderer.jit.language import switch

# Textures, instances, scattering media, environment images and the rarer materials. A scene with none of them
# gets a kernel without, which is quicker to compile and to run.
EXTRAS = switch("extras")
