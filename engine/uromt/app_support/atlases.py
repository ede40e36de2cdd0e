"""Laying an atlas over the open scan."""

from uromt.atlas.files import is_brainglobe
from uromt.atlas.laying import LaidAtlas
from uromt.study.atlas_regions import laid_atlas

__all__ = ["LaidAtlas", "is_brainglobe", "laid_atlas"]
