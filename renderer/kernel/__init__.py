"""The compiled core of the renderer. It reads packed records and tables, and does no I/O."""
