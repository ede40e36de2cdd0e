"""Where groups differ: every animal on one brain, and a test in each voxel."""
