// An off-centre wire, drawn as a disc, in an iron tube with air around it, in mm.
// gmsh -2 -format msh22 wire-in-tube.geo
SetFactory("OpenCASCADE");
Disk(1) = {0, 0, 0, 110}; Disk(2) = {0, 0, 0, 70}; Disk(3) = {0, 0, 0, 50}; Disk(4) = {0, 0, 0, 15};
Disk(5) = {25, 15, 0, 8};
BooleanFragments{ Surface{:}; Delete; }{}
Physical Surface("all") = Surface{:};
Mesh.MeshSizeFromCurvature = 16;
Mesh.MeshSizeMax = 45;
