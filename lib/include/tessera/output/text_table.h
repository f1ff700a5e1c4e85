/// @file
/// Tables of text, for the terminal and for papers.
#pragma once

#include <string>
#include <vector>

namespace tessera {

struct TextTable {
  std::string title;
  std::vector<std::string> header;
  std::vector<std::vector<std::string>> rows;
  int n_labels = 1; ///< leading columns that are set flush left
};

std::string to_plain_text(const TextTable &table);
std::string to_markdown(const TextTable &table);
/// A table environment that needs the package booktabs.
std::string to_latex(const TextTable &table);
std::string to_html(const TextTable &table);

} // namespace tessera
