/// @file
/// Drawing with gnuplot, which runs as a separate program.
#pragma once

#include <optional>
#include <string>

namespace tessera {

/// Users' text as a gnuplot string that can hold no command.
std::string gnuplot_string(const std::string &text);

/// The SVG that the commands draw, or nothing if gnuplot is absent or fails.
std::optional<std::string> run_gnuplot(const std::string &commands, int width, int height);

} // namespace tessera
