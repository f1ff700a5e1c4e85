/// @file
/// The one place where users' files are opened and decoded.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>

namespace tessera {

/// The bytes of a file.
/// @throws InputError if it is missing, unreadable, not a regular file or larger than the limit
std::string read_bytes(const std::filesystem::path &path, std::uintmax_t limit);

/// Text as editors and spreadsheets save it, made plain: UTF-8 from UTF-8, UTF-16 or Latin-1,
/// without a byte-order mark, with "\n" for every line end, and with ASCII for typographic
/// spaces, minus signs and quotes.
std::string decode_text(std::string_view bytes);

} // namespace tessera
