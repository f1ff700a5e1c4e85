/// @file
/// Linear systems in Matrix Market files. The ranks take turns, so none holds a whole matrix.
#pragma once

#include <tessera/algebra/distributed_matrix.h>

#include <filesystem>

namespace tessera {

/// In coordinate form. Collective.
void write_matrix_market(const std::filesystem::path &file, const DistributedMatrix &matrix);

/// As an array of one column. Collective.
void write_matrix_market(const std::filesystem::path &file, const Layout &layout,
                         const Vector &vector);

} // namespace tessera
