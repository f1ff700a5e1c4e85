#include <tessera/preconditioners/schur_complement.h>

namespace tessera {

SchurComplement::SchurComplement(const CompositeMethod &method, bool with_outer_boundary)
    : method_(method), interior_solvers_(true), layout_(method.space().layout()) {
  std::vector<GlobalIndex> traces;
  for (const CompositeSpace::Part &part : space().parts())
    traces.insert(traces.end(), part.traces.begin(), part.traces.end());
  const Restriction to_traces(space().layout(), std::move(traces));
  Vector marks = to_traces.scatter(Vector::Ones(to_traces.size()));

  int n_owned = 0;
  int n_torn = 0;
  space().comm().together([&] {
    for (const CompositeSpace::Part &whole : space().parts()) {
      for (int f = whole.first_face; with_outer_boundary && f < whole.last_face; ++f)
        for (const int node : space().nodes_on(whole, f))
          marks[whole.offset + node] = 1;
      Part part{{}, {}, 0, n_owned, n_torn, {}, {}};
      for (int i = 0; i < whole.size(); ++i)
        (i >= whole.n_own() || marks[whole.offset + i] > 0 ? part.interface : part.interior)
            .push_back(i);
      part.n_own = part.size() - length(whole.traces);
      const SparseMatrix &matrix = method.local(length(parts_)).matrix;
      part.to_interface = matrix.block(part.interface, part.interior);
      part.on_interface = matrix.block(part.interface, part.interface);
      interior_solvers_.add(matrix.block(part.interior, part.interior));
      n_owned += part.n_own;
      n_torn += part.size();
      parts_.push_back(std::move(part));
    }
  });
  interior_solvers_.finish();
  interior_.resize(interior_solvers_.size());
  layout_ = Layout(space().comm(), n_owned);

  for (int p = 0; p < length(parts_); ++p)
    for (int k = 0; k < parts_[p].n_own; ++k)
      marks[space().parts()[p].offset + parts_[p].interface[k]] =
          layout_.begin() + parts_[p].own_start + k;
  const Vector trace_numbers = to_traces.gather(marks);
  const double *next = trace_numbers.data();
  for (const Part &part : parts_)
    for (int k = 0; k < part.size(); ++k)
      numbers_.push_back(k < part.n_own ? layout_.begin() + part.own_start + k
                                        : static_cast<GlobalIndex>(*next++));
  tearing_.emplace(layout_, numbers_);
  torn_.fill(Vector(n_torn));
}

void SchurComplement::solve_interiors(const ConstVectorView &x, bool with_load) const {
  interior_.setZero();
  for (int p = 0; p < length(parts_); ++p) {
    double *interior = interior_.data() + interior_solvers_.start(p);
    for (int k = 0; with_load && k < length(parts_[p].interior); ++k)
      interior[k] = method_.load()[space().parts()[p].offset + parts_[p].interior[k]];
    parts_[p].to_interface.multiply_add_transposed(-1, x.data() + parts_[p].torn_start, interior);
  }
  interior_solvers_.solve(interior_);
}

void SchurComplement::apply_torn(const ConstVectorView &x, VectorView y) const {
  solve_interiors(x, false);
  for (int p = 0; p < length(parts_); ++p) {
    const Part &part = parts_[p];
    part.on_interface.multiply(x.data() + part.torn_start, y.data() + part.torn_start);
    part.to_interface.multiply_add(1, interior_.data() + interior_solvers_.start(p),
                                   y.data() + part.torn_start);
  }
}

void SchurComplement::apply(const ConstVectorView &x, VectorView y) const {
  tearing_->gather(x, torn_[0]);
  apply_torn(torn_[0], torn_[1]);
  y.setZero();
  tearing_->scatter_add(torn_[1], y);
}

Matrix SchurComplement::dense(int p) const {
  const Part &part = parts_[p];
  Matrix result = part.on_interface.dense();
  const std::vector<int> all = index_range(0, length(part.interior));
  for (int first = 0; first < part.size(); first += 64) {
    const std::vector<int> columns = index_range(first, std::min(first + 64, part.size()));
    result.middleCols(first, length(columns)) -=
        part.to_interface * interior_solvers_.solve_columns(
                                p, part.to_interface.block(columns, all).dense().transpose());
  }
  return result;
}

Vector SchurComplement::torn_load() const {
  Vector load = Vector::Zero(tearing_->size());
  solve_interiors(load, true);
  for (int p = 0; p < length(parts_); ++p) {
    const Part &part = parts_[p];
    for (int k = 0; k < part.n_own; ++k)
      load[part.torn_start + k] = method_.load()[space().parts()[p].offset + part.interface[k]];
    part.to_interface.multiply_add(-1, interior_.data() + interior_solvers_.start(p),
                                   load.data() + part.torn_start);
  }
  return load;
}

Vector SchurComplement::recover(const Vector &on_interface) const {
  solve_interiors(tearing_->gather(on_interface), true);
  Vector u(space().layout().n_owned());
  for (int p = 0; p < length(parts_); ++p) {
    const Part &part = parts_[p];
    const int offset = space().parts()[p].offset;
    for (int k = 0; k < part.n_own; ++k)
      u[offset + part.interface[k]] = on_interface[part.own_start + k];
    for (int k = 0; k < length(part.interior); ++k)
      u[offset + part.interior[k]] = interior_[interior_solvers_.start(p) + k];
  }
  return u;
}

} // namespace tessera
