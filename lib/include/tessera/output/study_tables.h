/// @file
/// The tables that sum a study up.
#pragma once

#include <tessera/output/study_view.h>
#include <tessera/output/text_table.h>

namespace tessera {

/// One swept parameter gives a row per run. Two give rows and columns as in the papers, and each
/// further one a table per value. With an exact solution a table of errors follows, which has
/// orders if the mesh is swept; an adaptive run has a table of its cycles.
std::vector<TextTable> study_tables(const StudyView &view);

/// A figure with the digits that suit it, or "-".
std::string format_figure(const Figures &figures, const std::string &name);

} // namespace tessera
