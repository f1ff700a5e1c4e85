/// @file
/// The figures of a study's runs, as results.json and results.csv hold them.
#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace tessera {

enum class Status { converged, not_converged, skipped, failed };

std::string to_string(Status status);

/// Numbers by their place in results.json, such as "dofs" or "errors/L2".
class Figures {
public:
  double &operator[](const std::string &name) { return values_[name]; }
  /// Empty if the figure does not apply or is not finite.
  std::optional<double> find(const std::string &name) const;
  const std::map<std::string, double> &all() const { return values_; }

private:
  std::map<std::string, double> values_;
};

struct RunResult {
  std::vector<std::pair<std::string, std::string>> parameters;
  Status status = Status::failed;
  std::string message;
  std::string solver; ///< such as "CG"
  Figures figures;
  std::vector<Figures> cycles; ///< of an adaptive run
  std::vector<double> residuals;
  std::vector<double> ritz_values;

  std::string parameter(const std::string &path) const;
};

struct Results {
  std::string program;
  int ranks = 1;
  std::vector<RunResult> runs;
};

std::string to_json(const Results &results);
std::string to_csv(const Results &results);

/// @throws InputError if the file is damaged, or of a later format
Results read_results(const std::filesystem::path &file);

} // namespace tessera
