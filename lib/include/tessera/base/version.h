/// @file
/// The versions that a result depends on.
#pragma once

#include <string>
#include <utility>
#include <vector>

namespace tessera {

/// Tessera's version, such as "0.1.0".
std::string version();

/// Name and version of the compiler and of each numerical library.
std::vector<std::pair<std::string, std::string>> dependency_versions();

} // namespace tessera
