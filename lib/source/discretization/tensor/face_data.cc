#include <tessera/discretization/tensor/face_data.h>

namespace tessera::tensor {
namespace {

/// For each point of a face's rule in the first cell's order, its index in the second cell's.
std::vector<int> point_order(const Shape &shape, const Placement &placement, int n) {
  const Quadrature rule = face_rule(shape, n);
  std::vector<int> order;
  for (const Point &st : rule.points) {
    const Point own = within_face(placement.number, face_point(shape, placement.corners, st));
    const auto same = [&](const Point &other) { return (other - own).norm() < 1e-9; };
    order.push_back(static_cast<int>(std::find_if(rule.points.begin(), rule.points.end(), same) -
                                     rule.points.begin()));
  }
  return order;
}

class FaceCollector {
public:
  FaceCollector(const DGForm &form, bool cartesian, FaceData &data)
      : form_(form), mesh_(form.mesh()), cartesian_(cartesian), data_(data), links_(data.links),
        n_faces_(mesh_.shape().n_faces), n_(cartesian ? 1 : form.element().degree() + 1),
        values_(mesh_, form.element(), form.problem(), n_),
        hanging_values_(form.make_face_values()) {
    for (const Face &face : mesh_.faces())
      if (const auto [first, last] = std::minmax(face.cells[0], face.cells[1]);
          first >= 0 && first < mesh_.n_owned() && last >= mesh_.n_owned())
        links_.ghosts.push_back(mesh_.global_number(last));
    sort_unique(links_.ghosts);
    links_.beyond.assign(std::size_t{1} * n_faces_ * mesh_.n_owned(), -1);
    data_.factors = PerCell<double>(
        mesh_.n_owned(), n_faces_ * (cartesian ? 3 : values_.size() * (1 + mesh_.dim())));
    data_.totals = PerCell<double>(mesh_.n_owned(), 2 * n_faces_);
    // Two orders per placement: as the first cell reads the second's traces, and the reverse.
    for (const Placement &placement : mesh_.placements()) {
      const std::vector<int> order = point_order(mesh_.shape(), placement, n_);
      std::vector<int> reverse(order.size());
      for (int q = 0; !placement.partial && q < length(order); ++q)
        reverse[order[q]] = q;
      links_.orders.insert(links_.orders.end(), {order, reverse});
    }
  }

  void collect(const Face &face) {
    const bool touches_own =
        face.cells[0] < mesh_.n_owned() || (face.cells[1] >= 0 && face.cells[1] < mesh_.n_owned());
    const int n_sides = touches_own ? form_.n_sides(face) : 0;
    if (n_sides == 0)
      return;
    const bool hanging = mesh_.is_hanging(face);
    FaceValues &values = hanging ? hanging_values_ : values_;
    values.reinit(face, face.cells[0], n_sides == 2);
    if (hanging)
      links_.hanging.add(form_, values, face, {place(face.cells[0]), place(face.cells[1])});

    for (int q = 0; q < values.size(); ++q) {
      const FaceTerms terms = form_.terms(values, q);
      const double sigma = terms.penalty * values.weights()[q];
      // Each side's conormal is made to point out of its own cell.
      std::array<Point, 2> flux{Point::Zero(), Point::Zero()};
      for (int s = 0; s < n_sides; ++s)
        flux[s] = (s == 0 ? terms.weight : terms.weight - 1) * values.side(s).rho[q] *
                  values.weights()[q] * values.side(s).conormals[q];
      for (int s = 0; s < n_sides; ++s) {
        const int cell = face.cells[s];
        const int f = values.side(s).number;
        if (cell >= mesh_.n_owned())
          continue;
        data_.totals(cell, 2 * f) += sigma;
        data_.totals(cell, 2 * f + 1) += std::abs(flux[s][f / 2]);
        if (hanging)
          continue;
        const int point = s == 0 ? q : links_.orders[std::size_t{2} * face.placements[1]][q];
        const int first = cartesian_ ? 3 * f : (f * values.size() + point) * (1 + mesh_.dim());
        data_.factors(cell, first) = sigma;
        for (int k = 0; k < (cartesian_ ? 2 : mesh_.dim()); ++k)
          data_.factors(cell, first + 1 + k) =
              cartesian_ ? std::abs(flux[s ^ k][f / 2]) : flux[s][k];
      }
    }
    for (int s = 0; n_sides == 2 && !hanging && s < 2; ++s)
      if (face.cells[s] < mesh_.n_owned())
        links_.beyond[std::size_t{1} * n_faces_ * face.cells[s] + values.side(s).number] =
            link(face, s);
  }

private:
  int place(int cell) const {
    return cell < mesh_.n_owned()
               ? cell
               : mesh_.n_owned() + position_in(links_.ghosts, mesh_.global_number(cell));
  }

  int link(const Face &face, int side) {
    const int other = place(face.cells[1 - side]);
    if (cartesian_)
      return other;
    const int slot = n_faces_ * other + mesh_.placement(face, 1 - side).number;
    const int order = 2 * face.placements[1] + side;
    if (std::is_sorted(links_.orders[order].begin(), links_.orders[order].end()))
      return slot;
    links_.reordered.push_back({slot, order});
    return n_faces_ * (mesh_.n_owned() + length(links_.ghosts)) + length(links_.reordered) - 1;
  }

  const DGForm &form_;
  const Mesh &mesh_;
  bool cartesian_;
  FaceData &data_;
  FaceLinks &links_;
  int n_faces_;
  int n_;
  FaceValues values_;
  FaceValues hanging_values_;
};

} // namespace

void HangingFaces::add(const DGForm &form, const FaceValues &values, const Face &face,
                       std::array<int, 2> cells) {
  const int dim = form.mesh().dim();
  Entry entry{cells, face.placements, Matrix(values.size(), 1 + 2 * dim)};
  for (int s = 0; s < 2; ++s) {
    const FaceValues::Side &side = values.side(s);
    auto &[evaluate, test] = tables_[face.placements[s]];
    if (test.size() == 0) {
      test.resize(form.element().size(), Eigen::Index{values.size()} * (1 + dim));
      test << side.table->values, side.table->gradients;
      evaluate = test.transpose();
    }
    for (int q = 0; q < values.size(); ++q) {
      const FaceTerms terms = form.terms(values, q);
      entry.factors(q, 0) = terms.penalty;
      entry.factors.row(q).segment(1 + s * dim, dim) =
          (s == 0 ? terms.weight : 1 - terms.weight) * side.rho[q] * side.conormals[q].head(dim);
    }
    at_points_[s].resize(values.size(), 1 + dim);
  }
  entry.factors = values.weights().asDiagonal() * entry.factors;
  faces_.push_back(std::move(entry));
  unknowns_.resize(form.element().size());
}

template <typename Number>
void HangingFaces::apply(const FluxForm &form, int n_owned, const Number *x, const Number *ghosts,
                         Number *y) const {
  const Eigen::Index n = unknowns_.size();
  const Eigen::Index dim = at_points_[0].cols() - 1;
  for (const Entry &face : faces_) {
    for (int s = 0; s < 2; ++s) {
      const int cell = face.cells[s];
      std::copy_n(cell < n_owned ? x + n * cell : ghosts + n * (cell - n_owned), n,
                  unknowns_.data());
      multiply(tables_.at(face.placements[s])[0], unknowns_.data(), at_points_[s].data());
    }
    for (int q = 0; q < face.factors.rows(); ++q) {
      const double jump = at_points_[0](q, 0) - at_points_[1](q, 0);
      double average = 0;
      for (int s = 0; s < 2; ++s)
        for (int a = 1; a <= dim; ++a)
          average += face.factors(q, s * dim + a) *
                     std::exchange(at_points_[s](q, a),
                                   -form.symmetry * jump * face.factors(q, s * dim + a));
      at_points_[0](q, 0) = face.factors(q, 0) * jump - form.consistency * average;
      at_points_[1](q, 0) = -at_points_[0](q, 0);
    }
    for (int s = 0; s < 2; ++s)
      if (face.cells[s] < n_owned) {
        multiply(tables_.at(face.placements[s])[1], at_points_[s].data(), unknowns_.data());
        Eigen::Map<BasicVector<Number>>(y + n * face.cells[s], n) += unknowns_.cast<Number>();
      }
  }
}

template void HangingFaces::apply(const FluxForm &, int, const float *, const float *,
                                  float *) const;
template void HangingFaces::apply(const FluxForm &, int, const double *, const double *,
                                  double *) const;

FaceData::FaceData(const DGForm &form, bool cartesian) {
  FaceCollector collector(form, cartesian, *this);
  for (const Face &face : form.mesh().faces())
    collector.collect(face);
}

} // namespace tessera::tensor
