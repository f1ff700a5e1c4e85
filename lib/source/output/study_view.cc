#include <tessera/base/text.h>
#include <tessera/base/types.h>
#include <tessera/output/study_view.h>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace tessera {
namespace {

bool sweeps_any(const SweepAxis &axis, const std::vector<std::string> &prefixes) {
  return std::any_of(axis.paths.begin(), axis.paths.end(), [&](const std::string &path) {
    return std::any_of(prefixes.begin(), prefixes.end(), [&](const std::string &prefix) {
      return prefix.ends_with('/') ? path.starts_with(prefix) : path == prefix;
    });
  });
}

} // namespace

StudyView::StudyView(const Sweep &sweep, const Results &results)
    : sweep_(sweep), results_(results) {
  int best = -1;
  for (int a = 0; a < length(sweep.axes()); ++a) {
    const SweepAxis &axis = sweep.axes()[a];
    const bool refines = sweeps_any(axis, {"Mesh/Cells", "Mesh/Refinements", "Mesh/File",
                                           "Mesh/Cells per subdomain"}) &&
                         !sweeps_any(axis, {"Problem/Dimension", "Mesh/Cell type"});
    const int merit = axis.size() < 2 ? 0 : refines ? 3 : to_number(axis.values.back()[0]) ? 2 : 1;
    if (merit > best) {
      best = merit;
      main_axis_ = a;
      refines_mesh_ = merit == 3;
    }
  }
}

std::vector<int> StudyView::other_axes(bool discretisation_only) const {
  std::vector<std::string> sections{"Problem/", "Mesh/", "Discretization/", "Adaptivity/"};
  // In a composite space the subdomains are part of the discretisation.
  const auto &parameters = run(0).parameters;
  if (std::any_of(parameters.begin(), parameters.end(),
                  [](const auto &entry) { return entry.first == "Mesh/Cells per subdomain"; }))
    sections.emplace_back("Decomposition/");
  std::vector<int> axes;
  for (int a = 0; a < length(sweep_.axes()); ++a)
    if (a != main_axis_ && (!discretisation_only || sweeps_any(sweep_.axes()[a], sections)))
      axes.push_back(a);
  return axes;
}

std::vector<StudyView::Series> StudyView::series(const std::vector<int> &axes) const {
  std::map<std::vector<int>, std::vector<int>> runs_by_steps;
  for (int index = 0; index < sweep_.n_runs(); ++index) {
    const std::vector<int> steps = sweep_.steps(index);
    std::vector<int> key(steps.size(), 0);
    for (const int a : axes)
      key[a] = steps[a];
    std::vector<int> &runs = runs_by_steps[key];
    runs.resize(main_axis_ < 0 ? 1 : sweep_.axes()[main_axis_].size(), -1);
    int &chosen = runs[main_axis_ < 0 ? 0 : steps[main_axis_]];
    if (chosen < 0 ||
        (run(chosen).status != Status::converged && run(index).status == Status::converged))
      chosen = index;
  }
  std::vector<Series> result;
  result.reserve(runs_by_steps.size());
  for (const auto &[steps, runs] : runs_by_steps)
    result.push_back({steps, runs});
  return result;
}

std::string StudyView::name(int axis) const {
  std::vector<std::string> names;
  for (const std::string &path : sweep_.axes()[axis].paths)
    names.push_back(sweep_.short_name(path));
  return join(names, ", ");
}

std::string StudyView::value(int axis, int step) const {
  std::vector<std::string> values = sweep_.axes()[axis].values[step];
  for (std::string &text : values)
    if (values.size() > 1 && text.find(',') != std::string::npos)
      text = fmt::format("({})", text);
  return join(values, ", ");
}

std::string StudyView::label(const std::vector<int> &axes, const std::vector<int> &steps) const {
  std::vector<std::string> parts;
  parts.reserve(axes.size());
  for (const int a : axes)
    parts.push_back(name(a) + " = " + value(a, steps[a]));
  return join(parts, "; ");
}

bool StudyView::has(const std::string &figure) const {
  return std::any_of(results_.runs.begin(), results_.runs.end(), [&](const RunResult &result) {
    return result.figures.find(figure).has_value();
  });
}

double StudyView::resolution(int index) const {
  return std::pow(run(index).figures.find("cells").value_or(1),
                  1 / to_number(run(index).parameter("Problem/Dimension")).value_or(2));
}

} // namespace tessera
