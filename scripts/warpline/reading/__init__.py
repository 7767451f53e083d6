"""Reads result files, as docs/reference/output.md describes them."""
