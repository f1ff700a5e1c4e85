// A plate with a hole, half steel and half rubber. gmsh -2 meshes it; with -setnumber solid 1 -3
// it becomes a solid.
SetFactory("OpenCASCADE");
DefineConstant[solid = 0, h = solid ? 0.14 : 0.06];
Mesh.MeshSizeMin = h;
Mesh.MeshSizeMax = h;

Rectangle(1) = {0, 0, 0, 1, 1};
Rectangle(2) = {1, 0, 0, 1, 1};
Disk(3) = {1.4, 0.5, 0, 0.25};
BooleanDifference(4) = {Surface{2}; Delete;}{Surface{3}; Delete;};
BooleanFragments{Surface{1, 4}; Delete;}{}

e = 1e-4;
If (solid)
  Extrude {0, 0, 0.4} { Surface{Surface{:}}; }
  Physical Volume("steel") = Volume In BoundingBox{-e, -e, -e, 1 + e, 1 + e, 1};
  Physical Volume("rubber") = Volume In BoundingBox{1 - e, -e, -e, 2 + e, 1 + e, 1};
  hot() = Surface In BoundingBox{-e, -e, -e, e, 1 + e, 1};
  hole() = Surface In BoundingBox{1.1, 0.2, -e, 1.7, 0.8, 1};
  rest() = Abs(CombinedBoundary{ Volume{:}; });
  rest() -= {hot(), hole()};
  Physical Surface("hot") = {hot()};
  Physical Surface("hole") = {hole()};
  Physical Surface("insulated") = {rest()};
Else
  Physical Surface("steel") = Surface In BoundingBox{-e, -e, -e, 1 + e, 1 + e, 1};
  Physical Surface("rubber") = Surface In BoundingBox{1 - e, -e, -e, 2 + e, 1 + e, 1};
  hot() = Curve In BoundingBox{-e, -e, -e, e, 1 + e, 1};
  hole() = Curve In BoundingBox{1.1, 0.2, -e, 1.7, 0.8, 1};
  rest() = Abs(CombinedBoundary{ Surface{:}; });
  rest() -= {hot(), hole()};
  Physical Curve("hot") = {hot()};
  Physical Curve("hole") = {hole()};
  Physical Curve("insulated") = {rest()};
EndIf
