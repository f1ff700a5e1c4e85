/// @file
/// A sweep's results, arranged along its axes for tables and plots.
#pragma once

#include <tessera/input/sweep.h>
#include <tessera/output/results.h>

namespace tessera {

class StudyView {
public:
  /// The runs that differ along the main axis alone.
  struct Series {
    std::vector<int> steps; ///< along each axis; that of the main one is 0
    std::vector<int> runs;
  };

  /// The results must hold every run of the sweep.
  StudyView(const Sweep &sweep, const Results &results);

  const Sweep &sweep() const { return sweep_; }
  const Results &results() const { return results_; }
  const RunResult &run(int index) const { return results_.runs[index]; }

  /// The axis that refines the mesh if there is one, else one of numbers, else the first. -1 for a
  /// single run.
  int main_axis() const { return main_axis_; }
  bool refines_mesh() const { return refines_mesh_; }
  /// The axes but the main one. With `discretisation_only`, without those that concern the solver.
  std::vector<int> other_axes(bool discretisation_only = false) const;
  /// One series per combination of steps along `axes`. Of the runs that differ along the remaining
  /// axes, it takes the first that converged.
  std::vector<Series> series(const std::vector<int> &axes) const;

  /// The parameters of an axis, such as "Cells, Subdomains".
  std::string name(int axis) const;
  /// Their values at a step, such as "32, 16".
  std::string value(int axis, int step) const;
  /// Such as "Degree = 2, Method = LDG".
  std::string label(const std::vector<int> &axes, const std::vector<int> &steps) const;

  /// Whether any run has the figure.
  bool has(const std::string &figure) const;
  /// (cells)^(1 / dim), which is proportional to 1 / h.
  double resolution(int index) const;

private:
  const Sweep &sweep_;
  const Results &results_;
  int main_axis_ = -1;
  bool refines_mesh_ = false;
};

} // namespace tessera
