#include <tessera/base/errors.h>
#include <tessera/base/text.h>
#include <tessera/base/version.h>
#include <tessera/input/limits.h>
#include <tessera/input/text_file.h>
#include <tessera/output/results.h>

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <array>
#include <cmath>

namespace tessera {
namespace {

using Json = nlohmann::ordered_json;

constexpr int results_format = 1;

constexpr std::array status_names{"converged", "not converged", "skipped", "failed"};

/// Every run has these, if only as null.
const std::vector<std::string> standard_figures{
    "cells",         "dofs",           "coarse_dofs",   "iterations",       "condition",
    "lambda_min",    "lambda_max",     "true_residual", "errors/L2",        "errors/H1",
    "errors/DG",     "errors/Linf",    "seconds/mesh",  "seconds/assembly", "seconds/setup",
    "seconds/solve", "seconds/output", "peak_memory_mb"};

bool is_count(const std::string &name) {
  constexpr std::array counts{"cells",          "dofs",        "coarse_dofs",    "iterations",
                              "multipliers",    "primal_dofs", "interface_dofs", "subdomains",
                              "factorizations", "levels"};
  return std::find(counts.begin(), counts.end(), name) != counts.end();
}

/// The standard figures, then the others that any run has.
std::vector<std::string> figure_names(const Results &results) {
  std::vector<std::string> names = standard_figures;
  if (results.program == "tessera-fetidp")
    names.emplace_back("multipliers");
  for (const RunResult &run : results.runs)
    for (const auto &entry : run.figures.all())
      if (std::find(names.begin(), names.end(), entry.first) == names.end())
        names.push_back(entry.first);
  return names;
}

void put_figure(Json &object, const std::string &name, std::optional<double> value) {
  const std::size_t slash = name.find('/');
  Json &entry = slash == std::string::npos ? object[name]
                                           : object[name.substr(0, slash)][name.substr(slash + 1)];
  if (value)
    entry = is_count(name) ? Json(std::llround(*value)) : Json(*value);
}

Json run_to_json(const RunResult &run, const std::vector<std::string> &names) {
  Json object;
  for (const auto &[path, value] : run.parameters)
    object["parameters"][path] = value;
  object["status"] = to_string(run.status);
  object["message"] = run.message;
  object["solver"] = run.solver.empty() ? Json() : Json(run.solver);
  for (const std::string &name : names)
    if (!name.starts_with("flux/") || run.figures.find(name))
      put_figure(object, name, run.figures.find(name));
  object.emplace("flux", Json::object());
  for (const Figures &cycle : run.cycles) {
    Json entry;
    for (const auto &figure : cycle.all())
      put_figure(entry, figure.first, cycle.find(figure.first));
    object["cycles"].push_back(entry);
  }
  object["residuals"] = run.residuals;
  object["ritz_values"] = run.ritz_values;
  return object;
}

Figures figures_from(const Json &object) {
  Figures figures;
  for (const auto &item : object.items())
    if (item.value().is_number())
      figures[item.key()] = item.value().get<double>();
    else if (item.value().is_object())
      for (const auto &inner : item.value().items())
        if (inner.value().is_number())
          figures[item.key() + "/" + inner.key()] = inner.value().get<double>();
  return figures;
}

RunResult run_from_json(const Json &object) {
  RunResult run;
  for (const auto &item : object.at("parameters").items())
    run.parameters.emplace_back(item.key(), item.value().get<std::string>());
  const auto *status =
      std::find(status_names.begin(), status_names.end(), object.at("status").get<std::string>());
  run.status = status == status_names.end() ? Status::failed
                                            : static_cast<Status>(status - status_names.begin());
  run.message = object.value("message", "");
  if (object.contains("solver") && object["solver"].is_string())
    run.solver = object["solver"].get<std::string>();
  run.figures = figures_from(object);
  for (const Json &cycle : object.value("cycles", Json::array()))
    run.cycles.push_back(figures_from(cycle));
  for (const auto &[key, list] :
       {std::pair{"residuals", &run.residuals}, {"ritz_values", &run.ritz_values}})
    for (const Json &value : object.value(key, Json::array()))
      list->push_back(value.is_number() ? value.get<double>() : std::nan(""));
  return run;
}

/// An apostrophe keeps a spreadsheet from taking text for a formula.
std::string csv_field(std::string text) {
  if (text.find_first_of("=+-@\t\r") == 0 && !to_number(text))
    text = fmt::format("'{}", text);
  if (text.find_first_of(",;\"\r\n") == std::string::npos)
    return to_utf8(text);
  return '"' + replace_all(to_utf8(text), "\"", "\"\"") + '"';
}

} // namespace

std::string to_string(Status status) {
  return status_names[static_cast<int>(status)];
}

std::optional<double> Figures::find(const std::string &name) const {
  const auto entry = values_.find(name);
  if (entry == values_.end() || !std::isfinite(entry->second))
    return std::nullopt;
  return entry->second;
}

std::string RunResult::parameter(const std::string &path) const {
  for (const auto &[name, value] : parameters)
    if (name == path)
      return value;
  return "";
}

std::string to_json(const Results &results) {
  const auto dump = [](const Json &json) {
    return json.dump(-1, ' ', false, Json::error_handler_t::replace);
  };
  const std::vector<std::string> names = figure_names(results);
  // One line per member keeps the long lists from burying the figures.
  std::vector<std::string> runs;
  for (const RunResult &run : results.runs) {
    const Json object = run_to_json(run, names);
    std::vector<std::string> members;
    for (const auto &item : object.items())
      members.push_back(fmt::format("      {}: {}", dump(item.key()), dump(item.value())));
    runs.push_back("    {\n" + join(members, ",\n") + "\n    }");
  }
  return fmt::format(
      "{{\n  \"format\": {},\n  \"program\": {},\n  \"version\": {},\n  \"ranks\": {},\n"
      "  \"runs\": [\n{}\n  ]\n}}\n",
      results_format, dump(results.program), dump(version()), results.ranks, join(runs, ",\n"));
}

std::string to_csv(const Results &results) {
  const std::vector<std::string> names = figure_names(results);
  std::vector<std::string> fields{"run"};
  if (!results.runs.empty())
    for (const auto &entry : results.runs[0].parameters)
      fields.push_back(csv_field(entry.first));
  fields.insert(fields.end(), {"status", "message", "solver"});
  for (const std::string &name : names)
    fields.push_back(csv_field(name));
  std::string text = join(fields, ",") + "\n";

  for (std::size_t index = 0; index < results.runs.size(); ++index) {
    const RunResult &run = results.runs[index];
    fields.assign(1, std::to_string(index));
    for (const auto &entry : results.runs[0].parameters)
      fields.push_back(csv_field(run.parameter(entry.first)));
    fields.insert(fields.end(), {to_string(run.status), csv_field(run.message), run.solver});
    for (const std::string &name : names)
      fields.push_back(run.figures.find(name) ? fmt::format("{}", *run.figures.find(name)) : "");
    text += join(fields, ",") + "\n";
  }
  return text;
}

Results read_results(const std::filesystem::path &file) {
  try {
    const Json json = Json::parse(read_bytes(file, limits::table_file_bytes));
    if (json.at("format").get<int>() > results_format)
      throw InputError(file.string() + ": written by a later release of Tessera. Upgrade, or run "
                                       "without --resume.");
    Results results{json.at("program").get<std::string>(), json.at("ranks").get<int>(), {}};
    for (const Json &run : json.at("runs"))
      results.runs.push_back(run_from_json(run));
    return results;
  } catch (const Json::exception &error) {
    throw InputError(fmt::format("{}: not a results file: {}. Run without --resume.", file.string(),
                                 to_utf8(error.what())));
  }
}

} // namespace tessera
