/// @file
/// Small operations on users' text.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace tessera {

std::string_view trim(std::string_view text);

/// The trimmed pieces between separators, empty ones included.
std::vector<std::string> split(std::string_view text, char separator);

std::string join(const std::vector<std::string> &pieces, std::string_view separator);

std::string replace_all(std::string text, std::string_view from, std::string_view to);

/// The text without one pair of enclosing single or double quotes.
std::string_view unquote(std::string_view text);

/// The form in which names are compared: lower case, with single spaces.
std::string canonical(std::string_view name);

/// The candidate that takes the fewest edits to reach from a misspelt name.
std::string nearest(std::string_view name, const std::vector<std::string> &candidates);

/// The finite number that the whole text spells, in C's or Fortran's notation.
std::optional<double> to_number(std::string_view text);

/// The shortest text that reads back as the number, such as 1e-9.
std::string to_text(double number);

/// Users' text in quotes for a message: on one line, and cut if it is long.
std::string quote(std::string_view text);

/// The text itself if it is UTF-8, else its conversion from Latin-1.
std::string to_utf8(std::string_view text);

/// Appends one Unicode character.
void append_utf8(std::string &text, unsigned code);

} // namespace tessera
