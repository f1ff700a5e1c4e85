/// @file
/// The whole of a program's main().
#pragma once

#include <tessera/study/study.h>

namespace tessera {

/// Runs the command line, and returns the exit status. No error escapes, and none leaves a rank
/// waiting.
int run_program(int argc, char **argv, const Program &program);

/// As above, for an Experiment class.
template <typename ExperimentType>
int run_program(int argc, char **argv, const std::string &name, const std::string &summary) {
  return run_program(argc, argv,
                     Program{name, summary, [] { return std::make_unique<ExperimentType>(); }});
}

} // namespace tessera
