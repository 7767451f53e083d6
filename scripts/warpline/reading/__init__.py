"""Reads result files, as docs/output.md describes them."""
