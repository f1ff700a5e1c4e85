/// @file
/// The plots of a study.
#pragma once

#include <tessera/output/picture.h>
#include <tessera/output/study_view.h>

namespace tessera {

/// Gnuplot commands with their data.
struct Plot {
  std::string name; ///< for the file plot-<name>.svg
  std::string caption;
  std::string commands;
  int height = 420;

  static constexpr int width = 560;
};

/// Errors and condition numbers with fitted slopes, residual histories, Ritz values and times, as
/// far as the runs have them.
std::vector<Plot> study_plots(const StudyView &view);

/// The solution and, if there are several, the subdomains of the run that `label` names.
std::vector<Plot> picture_plots(const Picture &picture, const std::string &label);

} // namespace tessera
