"""What only the desktop app needs from the engine, a module for each topic.

These names are not public: they may change in any release.
"""
