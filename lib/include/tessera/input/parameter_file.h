/// @file
/// Reading .prm files, and their JSON form, into settings that remember where they stand.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace tessera {

/// One assignment as the user wrote it. Nothing has checked its name or value yet.
struct Setting {
  std::string path;                ///< such as "Mesh/Cells"
  std::string value;               ///< may hold a sweep's list
  std::string place;               ///< "file:line", or "--set"
  std::filesystem::path directory; ///< what a file name in the value is relative to
};

/// The place of a setting from the command line.
inline constexpr std::string_view command_line_place = "--set";

/// The settings of a file and of those it includes, in order.
/// @throws InputError
std::vector<Setting> read_parameter_file(const std::filesystem::path &file);

/// As read_parameter_file(), for the bytes of `file`.
std::vector<Setting> parse_parameter_file(std::string_view bytes,
                                          const std::filesystem::path &file);

/// The setting that `--set "Mesh/Cells=32"` stands for.
Setting parse_assignment(std::string_view assignment);

} // namespace tessera
