/// @file
/// The boundary value problem -div(rho grad u) = f: its parameters and its data at points.
#pragma once

#include <tessera/input/expression.h>
#include <tessera/input/parameters.h>
#include <tessera/input/table.h>
#include <tessera/mesh/domain.h>

namespace tessera {

/// The parameters under Problem/, but for the dimension, which the mesh settles.
struct ProblemParameters {
  std::string coefficient = "1";
  std::string coefficient_by_material;
  std::filesystem::path coefficient_table;
  bool coefficient_at_centres = false;
  std::string source = "1";
  std::string exact_solution;
  std::string dirichlet;
  std::string neumann;

  void declare(Parameters &prm);
};

/// The cell that data are evaluated for.
struct Site {
  int material;
  Point centre;
};

/// The data of a problem on a domain. At points on a face, data that may jump are taken from
/// inside the cell, so that a jump along mesh lines is sharp. Every value is checked: a
/// coefficient that is not positive, or data that are not finite, throw BadParameter.
class Problem {
public:
  /// @throws BadParameter
  Problem(const ProblemParameters &prm, std::shared_ptr<const Domain> domain);

  void coefficient(const Site &site, std::span<const Point> points, bool on_face,
                   Vector &rho) const;
  /// The coefficient in a cell, if it is known to be constant there.
  std::optional<double> constant_coefficient(const Site &site) const;

  /// Whether that is so in every cell.
  bool is_cellwise_constant() const;

  void source(const Site &site, std::span<const Point> points, Vector &f) const;

  bool is_dirichlet(int boundary) const { return boundaries_[boundary].dirichlet; }
  /// u on a Dirichlet boundary, or rho du/dn on a Neumann boundary.
  void boundary_data(int boundary, const Site &site, std::span<const Point> points,
                     std::span<const Point> normals, Vector &g) const;

  /// Whether no boundary is Dirichlet, so that the solution is fixed only up to a constant.
  /// @throws BadParameter if that holds for just one of several pieces of the domain
  bool is_all_neumann() const;

  bool has_exact_solution() const { return exact_.has_value(); }
  /// One row per point: u and its three derivatives.
  void exact_solution(const Site &site, std::span<const Point> points, bool on_face,
                      Matrix &values) const;

private:
  struct Material {
    Expression rho;
    Expression source;
    std::string parameter; ///< that rho comes from
    bool from_table;
  };
  struct Boundary {
    bool dirichlet;
    std::optional<Expression> data; ///< none: from the exact solution
  };

  void evaluate(const Expression &expression, const Site &site, std::span<const Point> points,
                bool on_face, std::span<double> values) const;
  void require_finite(const std::string &parameter, std::span<const Point> points,
                      std::span<const double> values) const;

  std::shared_ptr<const Domain> domain_;
  std::vector<Material> materials_;
  std::vector<Boundary> boundaries_;
  std::optional<Expression> exact_;
  std::shared_ptr<const Table> table_;
  bool at_centres_;
  bool derived_source_;
  mutable std::vector<Point> shifted_;
  mutable std::vector<Point> inside_;
  mutable std::vector<double> deeper_;
};

} // namespace tessera
