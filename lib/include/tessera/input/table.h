/// @file
/// Coefficient tables: positive values on a uniform grid.
#pragma once

#include <tessera/base/types.h>

#include <array>
#include <string>
#include <string_view>
#include <vector>

namespace tessera {

/// One value per box of a grid over the unit cube.
struct Table {
  std::array<int, 3> counts{0, 0, 0};
  std::vector<double> values; ///< x runs fastest, then y

  /// The value of the box that holds a point of the unit cube.
  double operator()(const Point &unit) const;
};

/// Reads one line per row, bottom row first; in 3D a blank line ends a layer. Values stand
/// between blanks, commas, or semicolons (then with decimal commas). A title line and lines that
/// start with '#' are passed over.
/// @throws InputError with `name` and the line
Table parse_table(std::string_view bytes, const std::string &name, int dim);

} // namespace tessera
