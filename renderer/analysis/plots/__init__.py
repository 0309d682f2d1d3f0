"""Pictures of spectra and colours. matplotlib is imported only when a figure is made."""
