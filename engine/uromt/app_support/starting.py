"""What the app calls before it loads any library."""

from uromt.core.home import keep_caches_at_home

__all__ = ["keep_caches_at_home"]
