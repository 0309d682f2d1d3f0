"""Luminaires' photometry: IES LM-63 and EULUMDAT files, read into a table of intensity by direction."""
