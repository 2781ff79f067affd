"""Shape functions on Delaunay meshes."""

from interpolation.shape_functions.mesh import Mesh
from interpolation.shape_functions.method import ShapeFunctions
from interpolation.shape_functions.surface import MeshSurface

__all__ = ["Mesh", "MeshSurface", "ShapeFunctions"]
