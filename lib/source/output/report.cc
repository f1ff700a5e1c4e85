#include <tessera/base/errors.h>
#include <tessera/base/text.h>
#include <tessera/base/version.h>
#include <tessera/output/files.h>
#include <tessera/output/gnuplot.h>
#include <tessera/output/report.h>
#include <tessera/output/study_tables.h>

#include <fmt/core.h>

#include <sstream>

namespace tessera {
namespace {

constexpr const char *report_style = R"(
body { font: 15px/1.5 system-ui, sans-serif; color: #1b1b1b; max-width: 1160px; margin: 2em auto; padding: 0 1.2em; }
h1 { margin-bottom: 0.1em; } h2 { margin-top: 1.8em; border-bottom: 1px solid #ddd; }
.lead, figcaption { color: #555; } figcaption { font-size: 14px; }
.table { overflow-x: auto; margin: 1.3em 0; } .table p { margin: 0 0 0.3em; font-weight: 600; }
table { border-collapse: collapse; border-top: 2px solid; border-bottom: 2px solid; font-variant-numeric: tabular-nums; }
th, td { padding: 0.15em 0.8em; text-align: right; }
td { white-space: nowrap; }
th { border-bottom: 1px solid; } .label { text-align: left; } tbody tr:hover { background: #f3f6f9; }
.trouble { border-left: 4px solid #D55E00; background: #fdf3ec; padding: 0.5em 1em; overflow-wrap: anywhere; }
.plots { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(480px, 100%), 1fr)); gap: 2em; }
figure { margin: 0; break-inside: avoid; } img { width: 100%; }
pre { background: #f6f7f8; padding: 1em; overflow-x: auto; font-size: 13px; }
)";

std::string summary_of(const Results &results) {
  std::vector<std::string> counts;
  for (const Status status :
       {Status::converged, Status::not_converged, Status::failed, Status::skipped})
    if (const auto n = std::count_if(results.runs.begin(), results.runs.end(),
                                     [&](const RunResult &run) { return run.status == status; });
        n > 0)
      counts.push_back(fmt::format("{} {}", n, to_string(status)));
  return fmt::format("{} {} on {} rank{}. Runs: {}.", results.program, version(), results.ranks,
                     results.ranks == 1 ? "" : "s", join(counts, ", "));
}

std::string messages_of(const StudyView &view) {
  std::string html;
  for (int index = 0; index < view.sweep().n_runs(); ++index)
    if (const RunResult &run = view.run(index);
        run.status != Status::skipped && !run.message.empty())
      html +=
          fmt::format("<p class=\"trouble\"><b>Run {}{}{}: {}.</b> {}</p>\n", index,
                      view.main_axis() < 0 ? "" : ", ", escape_xml(view.sweep().describe(index)),
                      to_string(run.status), escape_xml(run.message));
  return html;
}

TextTable table_of_runs(const StudyView &view) {
  TextTable table{"",
                  {"Run", "Parameters", "Status", "Unknowns", "Iterations", "Residual",
                   "Assembly (s)", "Set-up (s)", "Solve (s)", "Memory (MB)"},
                  {},
                  3};
  for (int index = 0; index < view.sweep().n_runs(); ++index) {
    const RunResult &run = view.run(index);
    table.rows.push_back(
        {std::to_string(index), view.sweep().describe(index), to_string(run.status)});
    for (const char *name : {"dofs", "iterations", "true_residual", "seconds/assembly",
                             "seconds/setup", "seconds/solve", "peak_memory_mb"})
      table.rows.back().push_back(format_figure(run.figures, name));
  }
  return table;
}

std::string figures_of(const std::filesystem::path &directory, const std::vector<Plot> &plots) {
  std::ostringstream html;
  for (const Plot &plot : plots)
    if (const std::optional<std::string> svg =
            run_gnuplot(plot.commands, Plot::width, plot.height)) {
      write_atomically(directory / ("plot-" + plot.name + ".svg"),
                       [&](std::ostream &out) { out << *svg; });
      html << "<figure><img alt=\"" << plot.name << "\" src=\"data:image/svg+xml;base64,";
      write_base64(html, svg->data(), svg->size());
      html << "\"><figcaption>" << escape_xml(plot.caption) << "</figcaption></figure>\n";
    }
  if (plots.empty() || html.tellp() > 0)
    return "<div class=\"plots\">\n" + html.str() + "</div>\n";
  const std::string absent =
      "The report has no plots, because gnuplot did not run. On Debian, install gnuplot-nox.";
  warn(absent);
  return "<p>" + absent + "</p>\n";
}

} // namespace

void write_tables(const std::filesystem::path &directory, const std::vector<TextTable> &tables) {
  std::vector<std::string> markdown;
  std::vector<std::string> latex{"% Needs \\usepackage{booktabs}.\n"};
  for (const TextTable &table : tables) {
    markdown.push_back(to_markdown(table));
    latex.push_back(to_latex(table));
  }
  write_atomically(directory / "table.md", join(markdown, "\n"));
  write_atomically(directory / "table.tex", join(latex, "\n"));
}

void write_report(const std::filesystem::path &directory, const std::string &title,
                  const StudyView &view, const std::vector<TextTable> &tables,
                  const std::vector<Plot> &plots, const std::string &parameter_file) {
  std::string html = fmt::format(
      "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
      "<meta name=\"viewport\" content=\"width=device-width, "
      "initial-scale=1\">\n<title>{0}</title>\n"
      "<style>{1}</style>\n</head>\n<body>\n<h1>{0}</h1>\n"
      "<p class=\"lead\">{2}</p>\n{3}<h2>Results</h2>\n",
      escape_xml(title), report_style, escape_xml(summary_of(view.results())), messages_of(view));
  for (const TextTable &table : tables)
    html += to_html(table);
  if (!plots.empty())
    html += "<h2>Plots</h2>\n" + figures_of(directory, plots);

  std::vector<std::string> versions{"Tessera " + version()};
  for (const auto &[name, number] : dependency_versions())
    versions.push_back(fmt::format("{} {}", name, number));
  html += fmt::format("<h2>Runs</h2>\n{}<h2>Parameters</h2>\n<pre>{}</pre>\n"
                      "<h2>Versions</h2>\n<p>{}.</p>\n</body>\n</html>\n",
                      to_html(table_of_runs(view)), escape_xml(parameter_file),
                      escape_xml(join(versions, ", ")));
  write_atomically(directory / "report.html", html);
}

} // namespace tessera
