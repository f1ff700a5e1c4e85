/// @file
/// What --resume takes over from an earlier study.
#pragma once

#include <tessera/output/results.h>

namespace tessera {

/// The runs in a results file, once its converged ones have proved to be the planned ones.
/// @throws InputError if the file is damaged, or comes from another study
std::vector<RunResult> resumed_runs(const std::filesystem::path &file, const std::string &program,
                                    const std::vector<RunResult> &planned);

} // namespace tessera
