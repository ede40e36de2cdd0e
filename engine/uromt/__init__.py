"""Unbalanced regularized optimal mass transport (urOMT) for dynamic images.

The names below cover a whole analysis. Each stage (``uromt.series``, ``uromt.maps``,
``uromt.scene`` and so on) lists further public names in its own ``__all__``.
"""

import lazy_loader

from uromt.core.version import VERSION as __version__

# The names in __init__.pyi load on first use, so that `import uromt` stays quick.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__all__ += ["__version__"]
