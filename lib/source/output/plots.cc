#include <tessera/base/text.h>
#include <tessera/output/gnuplot.h>
#include <tessera/output/plots.h>

#include <fmt/core.h>

namespace tessera {
namespace {

/// More would not be told apart.
constexpr int most_curves = 12;

constexpr std::array colours{"#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9",
                             "#000000", "#882255", "#999933", "#332288", "#888888", "#44AA99"};

const std::string frame =
    "set border 3 lc rgb '#555555'\nset tics nomirror\nset grid lc rgb '#dddddd' lt 1\n";

struct Curve {
  std::string label;
  std::vector<std::array<double, 2>> points;
};

/// At most `most` of the items, spread evenly and with the last one.
template <typename T>
std::vector<T> thin_out(const std::vector<T> &items, int most) {
  if (length(items) <= most)
    return items;
  std::vector<T> kept(most);
  for (int i = 0; i < most; ++i)
    kept[i] = items[i * (items.size() - 1) / (most - 1)];
  return kept;
}

/// Names the least-squares slope of the logarithms in the label.
void fit_slope(Curve &curve) {
  Eigen::MatrixX2d logs(curve.points.size(), 2);
  for (int i = 0; i < logs.rows(); ++i)
    logs.row(i) << std::log(curve.points[i][0]), std::log(curve.points[i][1]);
  logs = logs.rowwise() - logs.colwise().mean().eval();
  if (logs.col(0).norm() > 1e-9)
    curve.label += fmt::format("{}slope {:.2f}", curve.label.empty() ? "" : ": ",
                               logs.col(0).dot(logs.col(1)) / logs.col(0).squaredNorm());
}

/// Appends a plot of the curves, if there are any, with a legend below it.
void append_curves(Plot plot, std::vector<Curve> curves, const std::string &style,
                   std::vector<Plot> &plots) {
  if (curves.empty())
    return;
  if (length(curves) > most_curves)
    plot.caption += fmt::format(" {} of the {} curves are shown.", most_curves, curves.size());
  curves = thin_out(curves, most_curves);
  std::vector<std::string> parts;
  for (int c = 0; c < length(curves); ++c) {
    plot.commands += fmt::format("$curve{} << END\n", c);
    for (const auto &[x, y] : curves[c].points)
      plot.commands += fmt::format("{} {}\n", x, y);
    plot.commands += "END\n";
    parts.push_back(fmt::format("$curve{} with {} lw 1.8 lc rgb '{}' title {}", c,
                                fmt::format(fmt::runtime(style), 5 + 2 * (c % 5)), colours[c],
                                gnuplot_string(curves[c].label)));
  }
  plot.height = 392 + 17 * length(curves);
  plot.commands +=
      frame + fmt::format("set bmargin at screen {}\n", 1 - 325.0 / plot.height) +
      fmt::format("set key at screen 0.02, screen {} left top Left reverse font ',11' samplen 2\n",
                  1 - 384.0 / plot.height) +
      "plot " + join(parts, ", ");
  plots.push_back(plot);
}

/// A logarithmic axis whose ticks suit the range of the curves.
std::string log_axis(const char *axis, const std::string &label, const std::vector<Curve> &curves) {
  double least = std::numeric_limits<double>::max();
  double most = std::numeric_limits<double>::min();
  for (const Curve &curve : curves)
    for (const auto &point : curve.points) {
      least = std::min(least, point[axis[0] - 'x']);
      most = std::max(most, point[axis[0] - 'x']);
    }
  std::string ticks;
  if (most < 300 * least) {
    std::vector<std::string> values;
    for (int decade = static_cast<int>(std::floor(std::log10(least))) - 1;
         decade <= std::log10(most) + 1; ++decade)
      for (const double digit : most < 4 * least
                                    ? std::vector{1., 1.2, 1.5, 2., 2.5, 3., 4., 5., 6., 8.}
                                    : std::vector{1., 2., 5.})
        values.push_back(fmt::format("{:g}", digit * std::pow(10.0, decade)));
    ticks = fmt::format("set {}tics ({})\n", axis, join(values, ", "));
  }
  return fmt::format(
      "set logscale {0}\nset {0}range [{2}:{3}]\nset format {0} '%g'\nset {0}label {1}\n{4}", axis,
      gnuplot_string(label), least / 1.15, most * 1.15, ticks);
}

void append_log_log(const std::string &name, const std::string &caption,
                    const std::array<std::string, 2> &labels, std::vector<Curve> curves,
                    std::vector<Plot> &plots) {
  for (Curve &curve : curves)
    std::erase_if(curve.points, [](const auto &point) { return !(point[0] > 0 && point[1] > 0); });
  std::erase_if(curves, [](const Curve &curve) { return curve.points.size() < 2; });
  if (curves.empty())
    return;
  std::for_each(curves.begin(), curves.end(), fit_slope);
  append_curves(
      {name, caption, log_axis("x", labels[0], curves) + log_axis("y", labels[1], curves)}, curves,
      "linespoints pt {} ps 0.6", plots);
}

/// A figure along the main axis, one curve per combination of `axes`.
std::vector<Curve> curves_of(const StudyView &view, const std::vector<int> &axes,
                             const std::string &figure, const std::string &prefix) {
  std::vector<Curve> curves;
  for (const StudyView::Series &series : view.series(axes)) {
    Curve &curve = curves.emplace_back();
    curve.label =
        prefix + (prefix.empty() || axes.empty() ? "" : ", ") + view.label(axes, series.steps);
    for (int step = 0; step < length(series.runs); ++step) {
      const RunResult &run = view.run(series.runs[step]);
      const double x =
          view.refines_mesh()
              ? view.resolution(series.runs[step])
              : to_number(view.sweep().axes()[view.main_axis()].values[step][0]).value_or(0);
      if (run.status == Status::converged)
        curve.points.push_back({x, run.figures.find(figure).value_or(0)});
    }
  }
  return curves;
}

void append_sweep_plots(const StudyView &view, std::vector<Plot> &plots) {
  const std::string x =
      view.refines_mesh() ? "1 / h, as the root of the number of cells"
                          : view.sweep().short_name(view.sweep().axes()[view.main_axis()].paths[0]);
  std::vector<Curve> errors = curves_of(view, view.other_axes(true), "errors/L2", "L2");
  for (const Curve &curve : curves_of(view, view.other_axes(true), "errors/DG", "DG"))
    errors.push_back(curve);
  append_log_log("errors", "Errors in the L2 and DG norms, with least-squares slopes.",
                 {x, "error"}, errors, plots);
  if (view.has("condition"))
    append_log_log("condition", "Condition numbers from CG, with least-squares slopes.",
                   {x, "condition number"}, curves_of(view, view.other_axes(), "condition", ""),
                   plots);
  else
    append_log_log("iterations", "Iterations, with least-squares slopes.", {x, "iterations"},
                   curves_of(view, view.other_axes(), "iterations", ""), plots);
}

Plot time_plot(const StudyView &view, const std::vector<int> &runs) {
  const std::array phases{"mesh", "assembly", "setup", "solve", "output"};
  std::string commands = "$times << END\n";
  for (const int index : runs) {
    commands += std::to_string(index);
    for (const std::string phase : phases)
      commands += fmt::format(" {}", view.run(index).figures.find("seconds/" + phase).value_or(0));
    commands += "\n";
  }
  std::vector<std::string> parts(phases.size());
  for (int p = 0; p < length(phases); ++p)
    parts[p] =
        fmt::format("$times using {}:xtic(1) lc rgb '{}' title '{}'", p + 2, colours[p], phases[p]);
  commands += "END\n" + frame +
              "unset grid\nset grid ytics lc rgb '#dddddd' lt 1\nset style data histograms\n"
              "set style histogram rowstacked\nset style fill solid noborder\nset boxwidth 0.7\n"
              "set key above horizontal Left reverse samplen 1\nset yrange [0:]\n"
              "set xlabel 'run'\nset ylabel 'seconds'\n" +
              fmt::format("set xrange [-0.8:{}]\n", length(runs) - 0.2) + "plot " +
              join(parts, ", ");
  return {"times",
          "Wall-clock time by phase, on the slowest rank. A run that reuses a mesh or a matrix "
          "spends none on it.",
          commands};
}

Plot image_plot(Plot plot, const Picture &picture, const Matrix &image) {
  const Point pitch =
      picture.bounds.size().cwiseQuotient(Point(length(image.col(0)), length(image.row(0)), 1));
  plot.commands += "$image << END\n";
  for (int j = 0; j < image.cols(); ++j) {
    for (int i = 0; i < image.rows(); ++i)
      plot.commands += std::isnan(image(i, j)) ? "NaN " : fmt::format("{:.6g} ", image(i, j));
    plot.commands += "\n";
  }
  plot.commands +=
      fmt::format("END\nunset key\nset tics out nomirror\nset size ratio {}\n"
                  "set xrange [{}:{}]\nset yrange [{}:{}]\n"
                  "plot $image matrix using ({}+($1+0.5)*{}):({}+($2+0.5)*{}):3 with image",
                  1.0 * length(image.row(0)) / length(image.col(0)), picture.bounds.lower[0],
                  picture.bounds.upper[0], picture.bounds.lower[1], picture.bounds.upper[1],
                  picture.bounds.lower[0], pitch[0], picture.bounds.lower[1], pitch[1]);
  plot.height = std::min(460, 100 + 380 * length(image.row(0)) / length(image.col(0)));
  return plot;
}

} // namespace

std::vector<Plot> study_plots(const StudyView &view) {
  std::vector<Plot> plots;
  if (view.main_axis() >= 0)
    append_sweep_plots(view, plots);

  std::vector<Curve> cycles;
  std::vector<Curve> residuals;
  std::vector<Curve> spectra;
  std::vector<int> timed;
  for (int index = 0; index < view.sweep().n_runs(); ++index) {
    const RunResult &run = view.run(index);
    const std::string label = fmt::format("run {}{}{}", index, view.main_axis() < 0 ? "" : ": ",
                                          view.sweep().describe(index));
    for (const std::string figure : {"errors/DG", "estimate"}) {
      cycles.push_back({(figure == "estimate" ? "estimate, " : "DG error, ") + label, {}});
      for (const Figures &cycle : run.cycles)
        cycles.back().points.push_back(
            {cycle.find("dofs").value_or(0), cycle.find(figure).value_or(0)});
    }
    if (run.residuals.size() > 1)
      residuals.push_back({label, {}});
    for (int step = 0; run.residuals.size() > 1 && step < length(run.residuals); ++step)
      residuals.back().points.push_back({1.0 * step, std::clamp(run.residuals[step], 1e-17, 1e30)});
    if (!run.ritz_values.empty())
      spectra.push_back({label, {}});
    for (const double value : thin_out(run.ritz_values, 300))
      if (value > 0)
        spectra.back().points.push_back({value, 1.0 * index});
    if (run.figures.find("seconds/solve"))
      timed.push_back(index);
  }
  append_log_log("cycles", "The adaptive cycles, with least-squares slopes.",
                 {"unknowns", "error and estimate"}, cycles, plots);
  append_curves({"residuals", "The residual that the solver watches, over its first value.",
                 "set xlabel 'iteration'\n" + log_axis("y", "relative residual", residuals)},
                residuals, "lines", plots);
  append_curves(
      {"ritz-values",
       "Ritz values from CG, which approximate the spectrum of the preconditioned operator.",
       log_axis("x", "eigenvalue", spectra) +
           fmt::format("set ylabel 'run'\nset yrange [-1:{}]\nset ytics {}\n",
                       view.sweep().n_runs(), 1 + view.sweep().n_runs() / 12)},
      spectra, "points pt 7 ps 0.25", plots);
  if (!timed.empty())
    plots.push_back(time_plot(view, thin_out(timed, 24)));
  return plots;
}

std::vector<Plot> picture_plots(const Picture &picture, const std::string &label) {
  std::vector<Plot> plots{image_plot(
      {"solution", "The solution of " + label + ".",
       "set palette defined (0 '#440154', 1 '#3b528b', 2 '#21918c', 3 '#5ec962', 4 '#fde725')\n"},
      picture, picture.solution)};
  if ((picture.subdomains.array() > 0).any()) {
    // The golden ratio puts the hues of consecutive subdomains far apart.
    const Matrix hues =
        picture.subdomains.unaryExpr([](double s) { return std::fmod(0.618034 * s, 1); });
    plots.push_back(image_plot({"subdomains", "The subdomains of " + label + ".",
                                "unset colorbox\nset cbrange [0:1]\nset palette model HSV "
                                "functions gray, 0.45, 0.8 + 0.15 * sin(90 * gray)\n"},
                               picture, hues));
  }
  return plots;
}

} // namespace tessera
