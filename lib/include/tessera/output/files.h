/// @file
/// Writing files so that nothing is lost.
#pragma once

#include <filesystem>
#include <functional>
#include <ostream>
#include <string>

namespace tessera {

/// Writes beside the file, then renames: a kill or a full disk leaves the old contents whole.
/// @throws RunError
void write_atomically(const std::filesystem::path &file,
                      const std::function<void(std::ostream &)> &write);

/// As above, and waits until the text is on the disk.
void write_atomically(const std::filesystem::path &file, const std::string &text);

/// Creates the directory and proves that it takes files.
/// @throws InputError
void require_writable(const std::filesystem::path &directory);

/// Moves the files of an earlier study into a new directory `previous-N`, or deletes them. Files
/// that no study writes stay where they are. Without a results.json beside them the files may be
/// the user's own, and are moved in any case.
/// @return that directory, or an empty path if nothing was moved
std::filesystem::path clear_earlier_results(const std::filesystem::path &directory, bool discard);

/// A file's stem for a run, such as "solution-007".
std::string numbered(const std::string &stem, int index);

/// Text as it must stand in XML or HTML.
std::string escape_xml(const std::string &text);

/// Writes bytes in base64, with padding.
void write_base64(std::ostream &stream, const void *bytes, std::size_t size);

} // namespace tessera
