"""The models behind the `sky` light: where the sun is, what the air does to it, and how the sky looks."""
