#include <tessera/base/errors.h>
#include <tessera/base/text.h>
#include <tessera/input/limits.h>
#include <tessera/input/text_file.h>
#include <tessera/problem/named_values.h>
#include <tessera/problem/problem.h>

#include <fmt/core.h>

namespace tessera {
namespace {

const std::string coefficient_parameter = "Problem/Coefficient";
const std::string by_material_parameter = "Problem/Coefficient by material";
const std::string table_parameter = "Problem/Coefficient table";
const std::string source_parameter = "Problem/Source";
const std::string exact_parameter = "Problem/Exact solution";
const std::string dirichlet_parameter = "Problem/Dirichlet";
const std::string neumann_parameter = "Problem/Neumann";

/// The share of the way from a point on a face to the cell's centre at which data are taken. It
/// is well above the rounding in the coordinates of mesh files.
constexpr double step_inside = 1e-6;

/// A point that lies on a jump within a cell would get either value, as its rounding has it, and
/// two ranks would disagree on a face. This shift, just above that rounding, decides for them.
Point tie_break(const Box &bounds) {
  const Point reach = bounds.lower.cwiseAbs().cwiseMax(bounds.upper.cwiseAbs());
  return std::numeric_limits<double>::epsilon() * reach.cwiseProduct(Point(10, 17, 29));
}

/// -div(rho grad u).
int derive_source(ExpressionGraph &graph, int rho, int u, int dim) {
  int source = graph.constant(0);
  for (int a = 0; a < dim; ++a) {
    const int flux = graph.apply(Operation::multiply, rho, graph.derivative(u, a));
    source = graph.apply(Operation::subtract, source, graph.derivative(flux, a));
  }
  return source;
}

std::shared_ptr<const Table> read_table(const std::filesystem::path &file, int dim) {
  try {
    return std::make_shared<const Table>(
        parse_table(read_bytes(file, limits::table_file_bytes), to_utf8(file.string()), dim));
  } catch (const InputError &error) {
    throw BadParameter(table_parameter, error.what());
  }
}

std::span<double> entries(Vector &vector) {
  return {vector.data(), static_cast<std::size_t>(vector.size())};
}

} // namespace

void ProblemParameters::declare(Parameters &prm) {
  const std::string formula = "an expression in x, y, z and pi";
  const std::string list = "entries 'name: expression' with semicolons between them";
  prm.add_text(
      coefficient_parameter, coefficient, formula,
      "rho in -div(rho grad u) = f. On a face each side uses the value from inside its own cell.");
  prm.add_text(by_material_parameter, coefficient_by_material, list,
               "rho by Gmsh physical name or number, as in 'steel: 50; 7: 0.1'. Other materials "
               "keep Coefficient or the table.");
  prm.add(table_parameter, coefficient_table,
          "In place of Coefficient: values on a uniform grid over the mesh's bounding box, one "
          "line per row from the bottom. In 3D a blank line ends a layer.");
  prm.add_choice("Problem/Coefficient sampling", coefficient_at_centres,
                 {{"quadrature points", false}, {"cell centres", true}},
                 "Where rho is evaluated. With cell centres it is constant in each cell.");
  prm.add_text(source_parameter, source, formula + ", or auto",
               "f. auto derives it from the exact solution and the coefficient.");
  prm.add_text(exact_parameter, exact_solution, "empty, or " + formula,
               "Turns the error norms on, and gives the data of boundaries in neither list below.");
  prm.add_text(dirichlet_parameter, dirichlet, list,
               "u by boundary name or number, as in 'left: 1; right: sin(y)'. A boundary in "
               "neither list is Dirichlet, with the exact solution or else 0. The box has left, "
               "right (x), bottom, top (y), back and front (z); the L-shape also notch.");
  prm.add_text(
      neumann_parameter, neumann, list,
      "rho du/dn by boundary name or number. 'top: auto' derives it from the exact solution.");
}

Problem::Problem(const ProblemParameters &prm, std::shared_ptr<const Domain> domain)
    : domain_(std::move(domain)), at_centres_(prm.coefficient_at_centres),
      derived_source_(canonical(prm.source) == "auto") {
  const int dim = domain_->dim();
  ExpressionGraph graph;
  const auto parse = [&](const std::string &parameter, const std::string &text) {
    return parse_formula(graph, parameter, text, dim);
  };
  const auto require_exact = [&](const std::string &parameter) {
    if (!exact_)
      throw BadParameter(parameter, "auto derives the data from Problem/Exact solution, which is "
                                    "empty. Set that, or give an expression.");
  };
  // A fault in a constant needs no mesh to show.
  const auto checked = [&](const std::string &parameter, int formula, bool positive = false) {
    Expression expression(graph, {formula});
    const double value = expression.constant().value_or(1);
    if (!std::isfinite(value) || (positive && value <= 0))
      throw BadParameter(
          parameter, fmt::format("the value is {}, but must be {}finite. Correct the expression.",
                                 value, positive ? "positive and " : ""));
    return expression;
  };

  int u = -1;
  if (!prm.exact_solution.empty()) {
    u = parse(exact_parameter, prm.exact_solution);
    const std::vector<int> formulas{u, graph.derivative(u, 0), graph.derivative(u, 1),
                                    graph.derivative(u, 2)};
    exact_.emplace(graph, formulas);
  }
  if (derived_source_)
    require_exact(source_parameter);

  const int common_rho = parse(coefficient_parameter, prm.coefficient);
  if (!prm.coefficient_table.empty()) {
    if (common_rho != graph.constant(1))
      throw BadParameter(table_parameter,
                         "Problem/Coefficient is set too. Set only one of the two.");
    table_ = read_table(prm.coefficient_table, dim);
  }
  for (const auto &entry : assign_by_name(by_material_parameter, prm.coefficient_by_material,
                                          domain_->materials(), "material")) {
    const std::string &parameter = entry ? by_material_parameter : coefficient_parameter;
    const int rho = entry ? parse(parameter, entry->formula) : common_rho;
    const int f =
        derived_source_ ? derive_source(graph, rho, u, dim) : parse(source_parameter, prm.source);
    materials_.push_back(
        {checked(parameter, rho, true), checked(source_parameter, f), parameter, table_ && !entry});
  }

  const auto dirichlet =
      assign_by_name(dirichlet_parameter, prm.dirichlet, domain_->boundaries(), "boundary");
  const auto neumann =
      assign_by_name(neumann_parameter, prm.neumann, domain_->boundaries(), "boundary");
  for (int b = 0; b < length(dirichlet); ++b) {
    if (dirichlet[b] && neumann[b])
      throw BadParameter(
          neumann_parameter,
          fmt::format(
              "{} has faces that Problem/Dirichlet lists too, as {}. Give each face one condition.",
              quote(neumann[b]->name), quote(dirichlet[b]->name)));
    const std::string &parameter = neumann[b] ? neumann_parameter : dirichlet_parameter;
    const std::optional<NamedValue> &entry = neumann[b] ? neumann[b] : dirichlet[b];
    const std::string formula = entry ? entry->formula : exact_ ? "auto" : "0";
    Boundary &boundary = boundaries_.emplace_back(Boundary{!neumann[b], std::nullopt});
    if (canonical(formula) == "auto")
      require_exact(parameter);
    else
      boundary.data = checked(parameter, parse(parameter, formula));
  }
}

void Problem::evaluate(const Expression &expression, const Site &site,
                       std::span<const Point> points, bool on_face,
                       std::span<double> values) const {
  if (!on_face || !expression.may_jump()) {
    expression.evaluate(points, values.data());
    return;
  }
  // Extrapolation from one and two steps inside leaves an error below rounding, unless the value
  // jumps between them.
  deeper_.resize(values.size());
  for (const int steps : {1, 2}) {
    inside_.clear();
    for (const Point &point : points)
      inside_.emplace_back(point + steps * step_inside * (site.centre - point));
    expression.evaluate(inside_, steps == 1 ? values.data() : deeper_.data());
  }
  for (std::size_t i = 0; i < values.size(); ++i)
    if (const double change = values[i] - deeper_[i]; std::abs(change) < 1.01 * std::abs(values[i]))
      values[i] += change;
}

void Problem::require_finite(const std::string &parameter, std::span<const Point> points,
                             std::span<const double> values) const {
  for (std::size_t i = 0; i < values.size(); ++i)
    if (!std::isfinite(values[i]))
      throw BadParameter(
          parameter,
          fmt::format(
              "{} is {} at {}, but must be finite. Correct the expression, or guard it with if().",
              i < points.size() ? "the value" : "a derivative", values[i],
              describe(points[i % points.size()], domain_->dim())));
}

void Problem::coefficient(const Site &site, std::span<const Point> points, bool on_face,
                          Vector &rho) const {
  const Material &material = materials_[site.material];
  rho.resize(length(points));
  if (const std::optional<double> value = material.rho.constant(); value && !material.from_table) {
    rho.setConstant(*value);
    return;
  }
  if (at_centres_) {
    points = {&site.centre, 1};
    on_face = false;
  }
  if (material.from_table || material.rho.may_jump()) {
    shifted_.assign(points.size(), tie_break(domain_->bounds()));
    std::transform(points.begin(), points.end(), shifted_.begin(), shifted_.begin(), std::plus<>());
    points = shifted_;
  }
  if (material.from_table)
    for (int q = 0; q < length(points); ++q)
      rho[q] = (*table_)(domain_->bounds().to_unit(points[q] + (on_face ? step_inside : 0) *
                                                                   (site.centre - points[q])));
  else
    evaluate(material.rho, site, points, on_face, entries(rho).first(points.size()));
  for (int q = 0; q < length(points); ++q)
    if (!(rho[q] > 0 && std::isfinite(rho[q])))
      throw BadParameter(material.parameter,
                         fmt::format("the coefficient is {:g} at {}, but must be positive and "
                                     "finite everywhere. Correct the expression.",
                                     rho[q], describe(points[q], domain_->dim())));
  if (at_centres_)
    rho.setConstant(static_cast<double>(rho[0]));
}

std::optional<double> Problem::constant_coefficient(const Site &site) const {
  const Material &material = materials_[site.material];
  if (!at_centres_)
    return material.from_table ? std::nullopt : material.rho.constant();
  Vector rho;
  coefficient(site, {&site.centre, 1}, false, rho);
  return rho[0];
}

bool Problem::is_cellwise_constant() const {
  return at_centres_ ||
         std::all_of(materials_.begin(), materials_.end(), [](const Material &material) {
           return !material.from_table && material.rho.constant();
         });
}

void Problem::source(const Site &site, std::span<const Point> points, Vector &f) const {
  const Material &material = materials_[site.material];
  f.resize(length(points));
  material.source.evaluate(points, f.data());
  require_finite(source_parameter, points, entries(f));
  if (derived_source_ && material.from_table) {
    Vector rho;
    coefficient(site, points, false, rho);
    f.array() *= rho.array();
  }
}

void Problem::boundary_data(int boundary, const Site &site, std::span<const Point> points,
                            std::span<const Point> normals, Vector &g) const {
  const Boundary &condition = boundaries_[boundary];
  const std::string &parameter = condition.dirichlet ? dirichlet_parameter : neumann_parameter;
  g.resize(length(points));
  if (condition.data)
    evaluate(*condition.data, site, points, true, entries(g));
  else {
    Matrix u(length(points), 4);
    evaluate(*exact_, site, points, true, {u.data(), 4 * points.size()});
    if (condition.dirichlet)
      g = u.col(0);
    else {
      coefficient(site, points, true, g);
      for (int q = 0; q < length(points); ++q)
        g[q] *= u.row(q).tail<3>().dot(normals[q]);
    }
  }
  require_finite(condition.data ? parameter : exact_parameter, points, entries(g));
}

bool Problem::is_all_neumann() const {
  for (const std::vector<int> &piece : domain_->pieces())
    if (std::none_of(piece.begin(), piece.end(), [&](int b) { return is_dirichlet(b); })) {
      if (domain_->pieces().size() == 1)
        return true;
      throw BadParameter(
          neumann_parameter,
          fmt::format("the mesh has {} separate pieces, and one has no Dirichlet boundary, so its "
                      "solution is not unique. Give it one, or join the pieces in Gmsh.",
                      domain_->pieces().size()));
    }
  return false;
}

void Problem::exact_solution(const Site &site, std::span<const Point> points, bool on_face,
                             Matrix &values) const {
  values.resize(length(points), 4);
  const std::span<double> all(values.data(), 4 * points.size());
  evaluate(*exact_, site, points, on_face, all);
  if (!on_face)
    require_finite(exact_parameter, points, all);
}

} // namespace tessera
