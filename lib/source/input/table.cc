#include <tessera/base/errors.h>
#include <tessera/base/text.h>
#include <tessera/input/table.h>
#include <tessera/input/text_file.h>

#include <fmt/core.h>

#include <algorithm>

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
    if (line.starts_with('#'))
      continue;
    line.resize(std::min(line.find('#'), line.size()));
    place = fmt::format("{}:{}", name, number);
    if (table.values.empty()) {
      // A title has fewer numbers than words, and does not start with one.
      std::vector<std::string> words = table_fields(
          replace_all(replace_all(replace_all(line, ";", " "), ",", " "), "\"", " "), false, place);
      const auto numbers = std::count_if(words.begin(), words.end(), to_number);
      if (words.empty() || (!to_number(words[0]) && 2 * numbers <= length(words) &&
                            canonical(words[0]) != "nan" && canonical(words[0]) != "inf"))
        continue;
      semicolons = line.find(';') != std::string::npos;
    }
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
