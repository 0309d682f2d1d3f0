"""The live view: a page in the browser, the server behind it, and the renders that it shows."""
