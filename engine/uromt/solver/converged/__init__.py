"""The paper's fixed-endpoint problem, solved to its minimum.

The unknown is the path of the density between the two images. For any path, each step's cheapest
flow and source come from one potential, and their cost is a convex function of the path. The
problem is the dynamic one of Benamou and Brenier (Numer. Math. 84, 2000), with diffusion and a
source.
"""
