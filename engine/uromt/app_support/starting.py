"""Setting the folders of libraries' caches, which the app does before it loads any."""

from uromt.core.home import keep_caches_at_home

__all__ = ["keep_caches_at_home"]
