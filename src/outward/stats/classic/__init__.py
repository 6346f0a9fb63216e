"""The papers' own rank tests."""
