#include <tessera/base/errors.h>
#include <tessera/base/text.h>
#include <tessera/input/text_file.h>

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <fstream>

namespace tessera {
namespace {

std::string from_utf16(std::string_view bytes, bool big_endian) {
  const auto unit = [&](std::size_t i) -> unsigned {
    return static_cast<unsigned char>(bytes[i + (big_endian ? 0 : 1)]) * 256U +
           static_cast<unsigned char>(bytes[i + (big_endian ? 1 : 0)]);
  };
  std::string text;
  for (std::size_t i = 0; i + 1 < bytes.size(); i += 2) {
    unsigned code = unit(i);
    if (code >> 10U == 0x36 && i + 3 < bytes.size() && unit(i + 2) >> 10U == 0x37) {
      i += 2;
      code = 0x10000 + ((code & 0x3FFU) << 10U | (unit(i) & 0x3FFU));
    }
    append_utf8(text, code >= 0xD800 && code < 0xE000 ? 0xFFFD : code);
  }
  return text;
}

/// Line by line, so that a Latin-1 comment leaves the UTF-8 on other lines as it is.
std::string from_eight_bits(std::string_view bytes) {
  std::string text;
  for (std::size_t start = 0; start < bytes.size();) {
    const std::size_t stop = std::min(bytes.find('\n', start), bytes.size() - 1) + 1;
    text += to_utf8(bytes.substr(start, stop - start));
    start = stop;
  }
  return text;
}

} // namespace

std::string read_bytes(const std::filesystem::path &path, std::uintmax_t limit) {
  const std::string name = to_utf8(path.string());
  std::error_code error;
  if (!std::filesystem::exists(path, error))
    throw InputError(fmt::format("{}: no such file. Check the name and its directory.", name));
  if (!std::filesystem::is_regular_file(path, error))
    throw InputError(fmt::format("{}: not a regular file. Give the name of a file.", name));
  const std::uintmax_t size = std::filesystem::file_size(path, error);
  if (!error && size > limit)
    throw InputError(fmt::format("{}: {} MB is too large: the limit for this kind of file is {} "
                                 "MB. Check that it is the right file.",
                                 name, size >> 20U, limit >> 20U));
  std::string bytes(error ? 0 : size, '\0');
  std::ifstream stream(path, std::ios::binary);
  if (error || !stream.read(bytes.data(), static_cast<std::streamsize>(size)))
    throw InputError(fmt::format("{}: cannot be read. Check its permissions.", name));
  return bytes;
}

std::string decode_text(std::string_view bytes) {
  const bool two_bytes = bytes.size() >= 2;
  std::string text;
  if (bytes.starts_with("\xFF\xFE") || (two_bytes && bytes[0] != 0 && bytes[1] == 0))
    text = from_utf16(bytes, false);
  else if (bytes.starts_with("\xFE\xFF") || (two_bytes && bytes[0] == 0 && bytes[1] != 0))
    text = from_utf16(bytes, true);
  else
    text = from_eight_bits(bytes.substr(bytes.starts_with("\xEF\xBB\xBF") ? 3 : 0));

  constexpr std::array<std::array<std::string_view, 2>, 15> plain{{{"\r\n", "\n"},
                                                                   {"\r", "\n"},
                                                                   {"\x1A", ""},
                                                                   {"\uFEFF", ""},
                                                                   {"\u200B", ""},
                                                                   {"\u00A0", " "},
                                                                   {"\u2009", " "},
                                                                   {"\u202F", " "},
                                                                   {"\u3000", " "},
                                                                   {"\u2212", "-"},
                                                                   {"\u2013", "-"},
                                                                   {"\u2018", "'"},
                                                                   {"\u2019", "'"},
                                                                   {"\u201C", "\""},
                                                                   {"\u201D", "\""}}};
  for (const auto &[from, to] : plain)
    text = replace_all(std::move(text), from, to);
  return text;
}

} // namespace tessera
