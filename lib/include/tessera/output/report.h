/// @file
/// The files that present a finished study.
#pragma once

#include <tessera/output/plots.h>
#include <tessera/output/text_table.h>

namespace tessera {

/// Writes table.md and table.tex.
void write_tables(const std::filesystem::path &directory, const std::vector<TextTable> &tables);

/// Writes each plot as SVG, and report.html, which needs no other file. Without gnuplot the report
/// has no plots, and says so.
/// @param parameter_file the text of parameters.prm
void write_report(const std::filesystem::path &directory, const std::string &title,
                  const StudyView &view, const std::vector<TextTable> &tables,
                  const std::vector<Plot> &plots, const std::string &parameter_file);

} // namespace tessera
