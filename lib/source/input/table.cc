#include <tessera/base/errors.h>
#include <tessera/base/text.h>
#include <tessera/input/table.h>
#include <tessera/input/text_file.h>

#include <fmt/core.h>

#include <algorithm>
#include <set>

namespace tessera {
namespace {

/// The fields of a line, in C's notation. A separator at the end of the line closes no field.
/// @throws InputError if it is unclear what the commas mean
std::vector<std::string> table_fields(std::string line, bool semicolons, const std::string &place) {
  const bool commas = !semicolons && line.find(',') != std::string::npos;
  if (semicolons)
    std::replace(line.begin(), line.end(), ',', '.');
  std::replace(line.begin(), line.end(), '\t', ' ');
  std::vector<std::string> fields = split(line, semicolons ? ';' : commas ? ',' : ' ');
  if (!semicolons && !commas)
    std::erase(fields, "");
  while (!fields.empty() && fields.back().empty())
    fields.pop_back();
  for (std::string &field : fields) {
    field = std::string(trim(unquote(field)));
    if (commas && field.find(' ') != std::string::npos && to_number(split(field, ' ')[0]))
      throw InputError(place + ": both commas and blanks separate values here, as with decimal "
                               "commas. Write decimal points, or put semicolons between values.");
  }
  return fields;
}

/// The line up to its comment.
/// @throws InputError if that is no comment, but what a spreadsheet writes for a failed formula
std::string before_comment(const std::string &line, const std::string &place) {
  const std::size_t hash = std::min(line.find('#'), line.size());
  const std::string word = line.substr(hash, line.find_first_of(" \t,;\"", hash) - hash);
  const bool capitals =
      word.size() > 3 && word.find_first_not_of("#/0ABCDEFGHIJKLMNOPQRSTUVWXYZ") == word.size() - 1;
  if (word == "#N/A" || word == "#NV" || (capitals && (word.back() == '!' || word.back() == '?')))
    throw InputError(fmt::format("{}: {} is a spreadsheet's error. Give a number in its place.",
                                 place, quote(word)));
  return line.substr(0, hash);
}

/// A title has fewer numbers than words, and starts with neither a number nor a missing one.
bool is_title(std::string line) {
  std::replace_if(
      line.begin(), line.end(),
      [](char letter) { return letter == ';' || letter == ',' || letter == '"'; }, ' ');
  const std::vector<std::string> words = table_fields(line, false, "");
  if (words.empty())
    return true;
  const std::set<std::string> missing{"nan", "inf", "na", "n/a"};
  const auto numbers = std::count_if(words.begin(), words.end(), to_number);
  return !to_number(words[0]) && !missing.contains(canonical(words[0])) &&
         2 * numbers <= length(words);
}

} // namespace

double Table::operator()(const Point &unit) const {
  std::size_t index = 0;
  for (int axis = 2; axis >= 0; --axis)
    index = index * counts[axis] +
            static_cast<int>(std::clamp(unit[axis] * counts[axis], 0.0, counts[axis] - 0.5));
  return values[index];
}

Table parse_table(std::string_view bytes, const std::string &name, int dim) {
  Table table;
  int rows_in_layer = 0;
  bool semicolons = false;
  bool has_comma = false;
  bool has_point = false;
  std::string place = name;
  const auto end_layer = [&] {
    if (rows_in_layer == 0)
      return;
    if (table.counts[2]++ > 0 && rows_in_layer != table.counts[1])
      throw InputError(fmt::format("{}: this layer has {} rows, but the first has {}. In 3D a "
                                   "blank line ends a layer, and all need the same size.",
                                   place, rows_in_layer, table.counts[1]));
    table.counts[1] = std::exchange(rows_in_layer, 0);
  };

  int number = 0;
  for (std::string line : split(decode_text(bytes), '\n')) {
    ++number;
    const bool is_comment = line.starts_with('#');
    place = fmt::format("{}:{}", name, number);
    line = before_comment(line, place);
    if (is_comment || (table.values.empty() && is_title(line)))
      continue;
    if (table.values.empty())
      semicolons = line.find(';') != std::string::npos;
    has_comma = has_comma || line.find(',') != std::string::npos;
    has_point = has_point || line.find('.') != std::string::npos;
    if (semicolons && has_comma && has_point)
      throw InputError(
          place + ": the numbers have both commas and points, so one of them may group thousands. "
                  "Write the numbers without grouping, and with one kind of decimal mark.");
    const std::vector<std::string> fields = table_fields(line, semicolons, place);
    if (fields.empty()) {
      if (dim == 3)
        end_layer();
      continue;
    }
    if (!table.values.empty() && length(fields) != table.counts[0])
      throw InputError(fmt::format(
          "{}: this row has {} values, but the first has {}. Give every row the same length.",
          place, fields.size(), table.counts[0]));
    table.counts[0] = length(fields);
    ++rows_in_layer;
    for (int column = 0; column < length(fields); ++column) {
      const std::optional<double> value = to_number(fields[column]);
      if (!value || *value <= 0)
        throw InputError(
            fmt::format("{}: value {} is {}. A coefficient must be a positive, finite number.",
                        place, column + 1, quote(fields[column])));
      table.values.push_back(*value);
    }
  }
  end_layer();
  if (table.values.empty())
    throw InputError(name + ": holds no numbers. Give one line of values per row of cells.");
  return table;
}

} // namespace tessera
