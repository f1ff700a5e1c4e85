/// @file
/// The command line that all programs share.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace tessera {

struct CommandLine {
  std::filesystem::path file;
  std::vector<std::string> assignments;
  std::filesystem::path output; ///< output/<the file's stem> unless it is given
  bool check = false;
  bool print_parameters = false;
  bool resume = false;
  bool overwrite = false;
  std::string reply; ///< to --help or --version, which leave nothing else to do
};

/// @throws InputError
CommandLine parse_command_line(int argc, const char *const *argv, const std::string &program,
                               const std::string &summary);

} // namespace tessera
