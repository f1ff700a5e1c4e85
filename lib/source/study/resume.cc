#include <tessera/base/errors.h>
#include <tessera/base/text.h>
#include <tessera/base/types.h>
#include <tessera/study/resume.h>

#include <fmt/core.h>

namespace tessera {
namespace {

namespace fs = std::filesystem;

/// A copy has a new date too, so a newer file is no reason to refuse.
void warn_of_newer_files(const RunResult &run, const fs::path &results) {
  std::error_code ignored;
  for (const char *path : {"Mesh/File", "Problem/Coefficient table"})
    if (const std::string file = run.parameter(path);
        fs::last_write_time(file, ignored) > fs::last_write_time(results, ignored))
      warn(fmt::format("{}: this file is newer than the runs that --resume keeps. If its contents "
                       "have changed, run without --resume.",
                       file));
}

} // namespace

std::vector<RunResult> resumed_runs(const fs::path &file, const std::string &program,
                                    const std::vector<RunResult> &planned) {
  Results earlier = read_results(file);
  const auto differs = [&](const std::string &how) {
    return InputError(fmt::format("{}: --resume needs the study that wrote this file, but {}. "
                                  "Restore the input, or run without --resume.",
                                  file.string(), how));
  };
  if (earlier.program != program)
    throw differs("it comes from " + earlier.program);
  if (earlier.runs.size() > planned.size())
    throw differs(
        fmt::format("it has {} runs and this study {}", earlier.runs.size(), planned.size()));
  for (int index = 0; index < length(earlier.runs); ++index) {
    // A run that is done again may have other parameters, and a later release may have more.
    const RunResult &run = earlier.runs[index];
    if (run.status != Status::converged)
      continue;
    for (const auto &[path, value] : run.parameters)
      if (path != "Solver/Max iterations" && planned[index].parameter(path) != value)
        throw differs(fmt::format("its run {} has {} = {}, not {}", index, path, quote(value),
                                  quote(planned[index].parameter(path))));
    warn_of_newer_files(run, file);
  }
  return std::move(earlier.runs);
}

} // namespace tessera
