"""Runs a render: the pilot pass, the passes over the film, checkpoints and clusters."""
