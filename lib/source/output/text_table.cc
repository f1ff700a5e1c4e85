#include <tessera/base/text.h>
#include <tessera/base/types.h>
#include <tessera/output/files.h>
#include <tessera/output/text_table.h>

#include <fmt/format.h>

#include <map>

namespace tessera {
namespace {

using Row = std::vector<std::string>;

template <typename Escape>
std::string join_escaped(Row row, const Escape &escape, std::string_view separator) {
  for (std::string &cell : row)
    cell = escape(cell);
  return join(row, separator);
}

std::string escape_markdown(const std::string &text) {
  std::string result;
  for (const char letter : text) {
    if (std::string_view("\\`*_[]|~$").find(letter) != std::string_view::npos)
      result += '\\';
    result += letter == '<' ? "&lt;" : letter == '&' ? "&amp;" : std::string(1, letter);
  }
  return result;
}

std::string escape_latex(const std::string &text) {
  static const std::map<char, std::string> spelt{{'\\', "\\textbackslash{}"},
                                                 {'^', "\\textasciicircum{}"},
                                                 {'~', "\\textasciitilde{}"},
                                                 {'<', "\\textless{}"},
                                                 {'>', "\\textgreater{}"},
                                                 {'|', "\\textbar{}"},
                                                 {'[', "{[}"},
                                                 {'*', "{*}"}};
  if (text == "-")
    return "--";
  if (const std::size_t e = text.find('e');
      e != std::string::npos && to_number(text) && text.size() - e < 6)
    return fmt::format("${} \\cdot 10^{{{}}}$", text.substr(0, e), std::stoi(text.substr(e + 1)));
  std::string result;
  for (const char letter : text) {
    const auto byte = static_cast<unsigned char>(letter);
    if (spelt.contains(letter))
      result += spelt.at(letter);
    else if (std::string_view("#$%&_{}").find(letter) != std::string_view::npos)
      result += {'\\', letter};
    else if (byte >= 0xC0) // plain LaTeX knows the accented Latin letters and little more
      result += byte == 0xC3 ? letter : '?';
    else if (byte < 0x80 ? byte >= ' ' : result.ends_with('\xC3'))
      result += letter;
  }
  return result;
}

} // namespace

std::string to_plain_text(const TextTable &table) {
  std::vector<Row> lines = table.rows;
  lines.insert(lines.begin(), 2, table.header);
  for (int column = 0; column < length(table.header); ++column) {
    std::size_t width = 0;
    for (const Row &line : lines)
      width = std::max(width, fmt::formatted_size("{}", line[column]));
    lines[1][column] = std::string(width, '-');
    for (Row &line : lines)
      line[column] = column < table.n_labels ? fmt::format("{:<{}}", line[column], width)
                                             : fmt::format("{:>{}}", line[column], width);
  }
  std::string text = table.title + "\n";
  for (const Row &line : lines)
    text += join(line, "   ") + "\n";
  return text;
}

std::string to_markdown(const TextTable &table) {
  std::string text = fmt::format("{}\n\n| {} |\n|", escape_markdown(table.title),
                                 join_escaped(table.header, escape_markdown, " | "));
  for (int column = 0; column < length(table.header); ++column)
    text += column < table.n_labels ? ":--|" : "--:|";
  for (const Row &row : table.rows)
    text += "\n| " + join_escaped(row, escape_markdown, " | ") + " |";
  return text + "\n";
}

std::string to_latex(const TextTable &table) {
  std::string text = fmt::format("\\begin{{table}}[htbp]\n\\centering\n\\caption{{{}}}\n\\begin{{"
                                 "tabular}}{{{}{}}}\n\\toprule\n{} \\\\\n\\midrule\n",
                                 escape_latex(table.title), std::string(table.n_labels, 'l'),
                                 std::string(table.header.size() - table.n_labels, 'r'),
                                 join_escaped(table.header, escape_latex, " & "));
  for (const Row &row : table.rows)
    text += join_escaped(row, escape_latex, " & ") + " \\\\\n";
  return text + "\\bottomrule\n\\end{tabular}\n\\end{table}\n";
}

std::string to_html(const TextTable &table) {
  const auto line = [&](const Row &row, const char *tag) {
    std::string text = "<tr>";
    for (int column = 0; column < length(row); ++column)
      text +=
          fmt::format("<{0}{1}>{2}</{0}>", tag, column < table.n_labels ? " class=\"label\"" : "",
                      escape_xml(row[column]));
    return text + "</tr>\n";
  };
  std::string text =
      fmt::format("<div class=\"table\"><p>{}</p><table>\n<thead>{}</thead>\n<tbody>\n",
                  escape_xml(table.title), line(table.header, "th"));
  for (const Row &row : table.rows)
    text += line(row, "td");
  return text + "</tbody></table></div>\n";
}

} // namespace tessera
