"""Laying an atlas over a scan: first turned, then stretched, then deformed."""
