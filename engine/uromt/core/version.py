"""The product's version."""

# Each release has its own, since results record it and a resumed run compares it.
VERSION = "0.3.0"
