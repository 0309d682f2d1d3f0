"""Tries spectray where `make test` cannot: on Windows, on ARM, and with its oldest dependencies."""
