"""Reading and checking tables of keys, and the grammar of spectra and refractive indices."""
