// The unit square as three parts that share no node: each has its own points, lines and mesh size.
// `shift` moves the last part along x, to open a gap or make an overlap.
Geometry.AutoCoherence = 0;
DefineConstant[shift = 0];

Macro Quadrangle
  p = newp;
  l = newl;
  For k In {0:3}
    Point(p + k) = {xs[k], ys[k], 0, h};
  EndFor
  For k In {0:3}
    Line(l + k) = {p + k, p + (k + 1) % 4};
  EndFor
  loop = newll;
  Curve Loop(loop) = {l:l + 3};
  s = news;
  Plane Surface(s) = {loop};
Return

xs[] = {0, 0.4, 0.6, 0};  ys[] = {0, 0, 1, 1};  h = 0.17;
Call Quadrangle;
Physical Surface("west") = {s};
Physical Curve("left") = {l + 3};

xs[] = {0.4, 1, 1, 0.5};  ys[] = {0, 0, 0.5, 0.5};  h = 0.08;
Call Quadrangle;
Physical Surface("south east") = {s};

xs[] = {0.5 + shift, 1 + shift, 1 + shift, 0.6 + shift};  ys[] = {0.5, 0.5, 1, 1};  h = 0.12;
Call Quadrangle;
Physical Surface("north east") = {s};
