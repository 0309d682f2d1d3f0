"""The BSDF interface, and the optics that materials share."""
