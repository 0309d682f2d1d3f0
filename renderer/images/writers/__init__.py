"""Writing picture files: PNG, ICC profiles, OpenEXR and ENVI."""
