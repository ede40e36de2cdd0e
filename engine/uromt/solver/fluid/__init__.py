"""The ``fluid`` method: one steady, incompressible flow, fitted to a whole series.

`docs/fluid.md` has the model. A fit goes `problem` → `evidence` → `unknowns` → `transport` →
`cost`, which `descent` lowers in the stages of `fitting`. `solution` holds what comes out.
Only `problem` and `solution` load no kernels.
"""
