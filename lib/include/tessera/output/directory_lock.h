/// @file
/// Keeping two studies out of one output directory.
#pragma once

#include <filesystem>

namespace tessera {

/// Holds a directory until the object or the process ends. A file system without locks holds
/// nothing and refuses nothing.
class DirectoryLock {
public:
  /// @throws InputError if another study holds the directory
  explicit DirectoryLock(const std::filesystem::path &directory);
  DirectoryLock(const DirectoryLock &) = delete;
  DirectoryLock &operator=(const DirectoryLock &) = delete;
  ~DirectoryLock();

private:
  int descriptor_;
};

} // namespace tessera
