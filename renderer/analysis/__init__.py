"""Measuring, matching and plotting spectra and films."""
