/// @file
/// The runs that a parameter file's lists stand for.
#pragma once

#include <tessera/input/parameters.h>

#include <map>
#include <string>
#include <vector>

namespace tessera {

/// One direction of a sweep: a `{ a | b }` list, or all `{{ a | b }}` lists together.
struct SweepAxis {
  std::vector<std::string> paths;
  std::vector<std::vector<std::string>> values; ///< per step, then per path

  int size() const { return static_cast<int>(values.size()); }
};

/// The settings of every run. The axes stand in the order of the declarations and the first
/// varies slowest, so that runs which share a mesh or a matrix follow each other.
class Sweep {
public:
  /// Checks every name. A later setting replaces an earlier one, with a warning if both stand in
  /// one file.
  /// @throws InputError
  Sweep(const std::vector<Setting> &settings, const Parameters &declared);

  int n_runs() const { return n_runs_; }
  const std::vector<SweepAxis> &axes() const { return axes_; }

  /// The step of a run along each axis.
  std::vector<int> steps(int run) const;

  /// The settings of a run, with one value each.
  std::vector<Setting> settings(int run) const;

  /// What sets a run apart, such as "Cells = 8, Degree = 2".
  std::string describe(int run) const;

  /// A swept parameter's name, with its section only if another swept one has the same name.
  std::string short_name(const std::string &path) const;

private:
  struct Entry {
    Setting setting;
    std::vector<std::string> values;
    int axis = -1;
  };
  std::vector<Entry> entries_;
  std::vector<SweepAxis> axes_;
  int n_runs_ = 1;
};

/// A parameter file with a value for each declaration that `values` names.
std::string write_parameter_file(const Parameters &declared,
                                 const std::map<std::string, std::string> &values,
                                 bool with_documentation);

} // namespace tessera
