#include <tessera/preconditioners/interface_classes.h>

#include <set>

namespace tessera {
namespace {

using Touched = std::set<int>; ///< parts, and -1 - label for outer boundaries

/// Per own entry of an interface vector, what its node touches.
std::vector<Touched> find_touched(const SchurComplement &schur) {
  const CompositeSpace &space = schur.space();
  const Layout &layout = schur.layout();
  std::vector<Touched> touched(layout.n_owned());
  std::vector<std::vector<std::array<int, 2>>> copies(layout.comm().size());
  for (int p = 0; p < length(schur.parts()); ++p) {
    const SchurComplement::Part &part = schur.parts()[p];
    const CompositeSpace::Part &whole = space.parts()[p];
    for (int k = part.n_own; k < part.size(); ++k) {
      const GlobalIndex number = schur.numbers()[part.torn_start + k];
      copies[layout.owner(number)].push_back({number, whole.cells.number});
    }
    for (int f = whole.first_face; f < whole.last_face; ++f)
      if (const int label = space.skeleton().outer_labels[f]; label >= 0)
        for (const int node : space.nodes_on(whole, f))
          if (std::binary_search(part.interface.begin(), part.interface.end(), node))
            touched[part.own_start + position_in(part.interface, node)].insert(-1 - label);
  }
  for (const auto &[number, holder] : layout.comm().deliver(std::move(copies)))
    touched[number - layout.begin()].insert(holder);
  return touched;
}

std::vector<bool> find_corners(std::span<const Touched> touched, int dim) {
  std::vector<bool> corners(touched.size());
  Touched held;
  for (const bool as_needed : {false, true})
    for (int k = 0; k < length(touched); ++k) {
      const bool meets_unheld_part =
          !std::includes(held.begin(), held.end(), touched[k].lower_bound(0), touched[k].end());
      if (as_needed ? meets_unheld_part : length(touched[k]) >= dim) {
        corners[k] = true;
        held.insert(touched[k].begin(), touched[k].end());
      }
    }
  return corners;
}

/// 52 bits, so that a double carries it.
Key key_of(const Touched &members) {
  Key key = 0;
  for (auto member = members.lower_bound(0); member != members.end(); ++member)
    key = scramble(key + *member);
  return key >> 12U;
}

} // namespace

InterfaceClasses::InterfaceClasses(const SchurComplement &schur, Primal chosen)
    : primal_layout(schur.layout()) {
  const int dim = schur.space().mesh().dim();
  const std::vector<Touched> touched = find_touched(schur);
  Vector corner_marks = Vector::Zero(length(touched));
  Vector primal_numbers = Vector::Constant(length(touched), -1);
  Vector groups(touched.size());
  int n_primal = 0;
  for (int p = 0; p < length(schur.parts()); ++p) {
    const SchurComplement::Part &part = schur.parts()[p];
    const std::vector<bool> corners =
        find_corners(std::span(touched).subspan(part.own_start, part.n_own), dim);
    std::map<Touched, int> average_of;
    for (int k = 0, i = part.own_start; k < part.n_own; ++k, ++i) {
      Touched holders = touched[i];
      holders.insert(schur.space().parts()[p].cells.number);
      groups[i] = static_cast<double>(
          corners[k] ? scramble(~Key{0} - schur.layout().begin() - i) >> 12U : key_of(holders));
      const Primal kind = length(touched[i]) == dim - 1 ? Primal::edges : Primal::faces;
      if (corners[k]) {
        corner_marks[i] = 1;
        primal_numbers[i] = n_primal++;
      } else if (kind <= chosen) {
        const auto [entry, is_new] = average_of.try_emplace(touched[i], n_primal);
        primal_numbers[i] = entry->second;
        n_primal += is_new ? 1 : 0;
      }
    }
  }
  primal_layout = Layout(schur.layout().comm(), n_primal);
  for (double &number : primal_numbers)
    number += number >= 0 ? primal_layout.begin() : 0;

  for (const double mark : schur.tearing().gather(corner_marks))
    is_corner.push_back(mark > 0);
  for (const double number : schur.tearing().gather(primal_numbers))
    primal.push_back(static_cast<GlobalIndex>(number));
  for (const double key : schur.tearing().gather(groups))
    group.push_back(static_cast<Key>(key));
}

} // namespace tessera
