/// @file
/// From a Gmsh file to a valid domain.
#pragma once

#include <tessera/mesh/domain.h>
#include <tessera/mesh/msh_file.h>

#include <filesystem>

namespace tessera {

/// The domain that the elements of highest dimension form. Cells are oriented, ordered along a
/// space-filling curve, and labelled with their physical groups, as are boundary faces.
/// @throws InputError with `name` and the number of the element at fault
Domain make_domain(const MshFile &file, const std::string &name);

/// Reads a file, or returns the domain already read from it. Every rank reads the whole file.
std::shared_ptr<const Domain> read_gmsh(const std::filesystem::path &path);

} // namespace tessera
