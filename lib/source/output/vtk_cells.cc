#include <tessera/output/vtk_cells.h>

#include <Eigen/Geometry>

#include <algorithm>

namespace tessera {
namespace {

/// A node's position in steps of 1 / p.
using Step = Eigen::Vector3i;
using Steps = std::vector<Step>;

/// The corners of a square or cube in VTK's order.
Steps cube_corners(int dim) {
  Steps corners{{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0},
                {0, 0, 1}, {1, 0, 1}, {1, 1, 1}, {0, 1, 1}};
  corners.resize(1U << dim);
  return corners;
}

/// Kuhn's simplices in the region p >= a >= b >= c >= 0, which (a - b, b - c, c) maps to the cell.
void append_linear_simplices(int dim, int p, const Step &origin, Steps &steps) {
  std::array axes{0, 1, 2};
  do {
    Steps simplex;
    Step at = origin;
    for (int v = 0; v <= dim; ++v) {
      simplex.emplace_back(at[0] - at[1], at[1] - at[2], at[2]);
      at[axes[v % dim]] += 1;
    }
    if (std::any_of(simplex.begin(), simplex.end(),
                    [p](const Step &s) { return s.minCoeff() < 0 || s.sum() > p; }))
      continue;
    const Step third = dim == 3 ? Step(simplex[3] - simplex[0]) : Step::UnitZ();
    if ((simplex[1] - simplex[0]).cross(simplex[2] - simplex[0]).dot(third) < 0)
      std::swap(simplex[1], simplex[2]);
    steps.insert(steps.end(), simplex.begin(), simplex.end());
  } while (std::next_permutation(axes.begin(), axes.begin() + dim));
}

Steps linear_cells(const Shape &shape, int p) {
  Steps steps;
  for (int i = 0; i < power(p, shape.dim); ++i) {
    const Step origin(i % p, i / p % p, i / p / p);
    if (shape.simplex)
      append_linear_simplices(shape.dim, p, origin, steps);
    else
      for (const Step &corner : cube_corners(shape.dim))
        steps.emplace_back(origin + corner);
  }
  return steps;
}

/// The nodes strictly inside the simplex with these corners, p steps apart, form a smaller one.
Steps inner_corners(const Steps &corners, int p) {
  Steps inner = corners;
  for (int v = 0; v < length(corners); ++v)
    for (const Step &other : corners)
      inner[v] += (other - corners[v]) / p;
  return inner;
}

/// Corners, edges, faces, interior; each face and the interior recursively.
void append_lagrange_simplex(const Steps &corners, int p, Steps &steps) {
  if (p <= 0) {
    steps.insert(steps.end(), p == 0 ? 1 : 0, corners[0]);
    return;
  }
  steps.insert(steps.end(), corners.begin(), corners.end());
  const bool solid = corners.size() == 4;
  constexpr std::array<std::array<int, 2>, 6> edges{
      {{0, 1}, {1, 2}, {2, 0}, {0, 3}, {1, 3}, {2, 3}}};
  for (const auto &[a, b] : std::span(edges).first(solid ? 6 : 3))
    for (int k = 1; k < p; ++k)
      steps.emplace_back(corners[a] + k * (corners[b] - corners[a]) / p);
  constexpr std::array<std::array<int, 3>, 4> faces{{{0, 1, 3}, {2, 3, 1}, {0, 3, 2}, {0, 2, 1}}};
  for (const auto &[a, b, c] : std::span(faces).first(solid ? 4 : 0))
    append_lagrange_simplex(inner_corners({corners[a], corners[b], corners[c]}, p), p - 3, steps);
  append_lagrange_simplex(inner_corners(corners, p), p - length(corners), steps);
}

/// The order of files of version 1.0. Each entity is a pattern: per axis 0, 1, or * for between.
Steps lagrange_cube(int dim, int p) {
  const std::vector<std::string> square{"000", "100", "110", "010", "*00",
                                        "1*0", "*10", "0*0", "**0"};
  const std::vector<std::string> cube{"000", "100", "110", "010", "001", "101", "111",
                                      "011", "*00", "1*0", "*10", "0*0", "*01", "1*1",
                                      "*11", "0*1", "00*", "10*", "01*", "11*", "0**",
                                      "1**", "*0*", "*1*", "**0", "**1", "***"};
  Steps steps;
  for (const std::string &pattern : dim == 2 ? square : cube)
    for (int i = 0; i < power(p + 1, 3); ++i) {
      const Step step(i % (p + 1), i / (p + 1) % (p + 1), i / (p + 1) / (p + 1));
      const auto symbol = [&](int a) { return step[a] == 0 ? '0' : step[a] == p ? '1' : '*'; };
      if (pattern == std::string{symbol(0), symbol(1), symbol(2)})
        steps.push_back(step);
    }
  return steps;
}

} // namespace

VtkCells vtk_cells(const Element &equispaced, bool high_order) {
  const Shape &shape = equispaced.shape();
  const int p = equispaced.degree();
  high_order = high_order && p > 1;
  Steps steps;
  if (!high_order)
    steps = linear_cells(shape, p);
  else if (!shape.simplex)
    steps = lagrange_cube(shape.dim, p);
  else {
    Steps corners;
    for (int v = 0; v < shape.n_vertices; ++v)
      corners.emplace_back(p * shape.vertices[v].cast<int>());
    append_lagrange_simplex(corners, p, steps);
  }

  constexpr std::array<std::array<std::uint8_t, 4>, 2> types{{{9, 5, 12, 10}, {70, 69, 72, 71}}};
  VtkCells cells{types[high_order ? 1 : 0][static_cast<int>(shape.type)],
                 high_order ? equispaced.size() : shape.n_vertices,
                 {}};
  const auto node_at = [&](const Step &step) {
    const std::vector<Point> &nodes = equispaced.nodes();
    const auto matches = [&](const Point &node) {
      return (p * node - step.cast<double>()).norm() < 0.1;
    };
    return static_cast<int>(std::find_if(nodes.begin(), nodes.end(), matches) - nodes.begin());
  };
  for (const Step &step : steps) {
    cells.connectivity[0].push_back(node_at(step));
    cells.connectivity[1].push_back(node_at({step[1], step[0], step[2]}));
  }
  return cells;
}

} // namespace tessera
