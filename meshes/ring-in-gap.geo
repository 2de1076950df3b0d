// A ring between ideal plates, in m. Only the gap is meshed: x is r, and y is z.
// gmsh -2 -format msh41 ring-in-gap.geo
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 5, 1}; Rectangle(2) = {1, 0.1, 0, 0.3, 0.8};
BooleanFragments{ Surface{:}; Delete; }{}
Physical Surface("all") = Surface{:};
Mesh.MeshSizeMax = 0.3;
