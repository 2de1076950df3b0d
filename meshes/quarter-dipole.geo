// A quarter of a 60-degree sector dipole in an iron tube, in mm.
// gmsh -2 -order 2 -format msh41 quarter-dipole.geo
SetFactory("OpenCASCADE");
Disk(1) = {0, 0, 0, 160}; Disk(2) = {0, 0, 0, 70}; Disk(3) = {0, 0, 0, 17};
Rectangle(4) = {0, 0, 0, 200, 200};
BooleanIntersection{ Surface{1:3}; Delete; }{ Surface{4}; Delete; }
Point(100) = {28, 0, 0}; Point(101) = {43, 0, 0}; Line(100) = {100, 101};
Extrude {{0, 0, 1}, {0, 0, 0}, Pi / 3} { Curve{100}; }
BooleanFragments{ Surface{:}; Delete; }{}
coil() = Surface In BoundingBox{13, -1, -1, 44, 38, 1};
inside() = Surface In BoundingBox{-1, -1, -1, 71, 71, 1};
yoke() = Surface{:}; yoke() -= inside();
air() = inside(); air() -= coil();
Physical Surface("yoke") = yoke(); Physical Surface("sector.0") = coil(); Physical Surface("air") = air();
Mesh.MeshSizeFromCurvature = 24;
Mesh.MeshSizeMax = 40;
