/// @file
/// Lists such as `left: 1; right: sin(y)`, which give formulas to boundaries or materials.
#pragma once

#include <tessera/mesh/domain.h>

namespace tessera {

struct NamedValue {
  std::string name;
  std::string formula; ///< `auto` if the list gives the name alone
};

/// What the list gives each label, if anything. `noun` is "boundary" or "material".
/// @throws BadParameter if a name is unknown, or a label gets two different formulas
std::vector<std::optional<NamedValue>> assign_by_name(const std::string &parameter,
                                                      const std::string &list, const Labels &labels,
                                                      const std::string &noun);

} // namespace tessera
